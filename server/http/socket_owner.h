/* Which user of this machine has a TCP socket, as the kernel's sock_diag(7) tells. */
#ifndef SERVER_HTTP_SOCKET_OWNER_H
#define SERVER_HTTP_SOCKET_OWNER_H

#include <netinet/in.h>
#include <sys/types.h>

typedef enum socket_owner {
    SOCKET_OWNER_UNKNOWN, /* the kernel does not say */
    SOCKET_OWNER_NONE,    /* there is no such socket */
    SOCKET_OWNER_SELF,
    SOCKET_OWNER_ROOT,
    SOCKET_OWNER_OTHER
} socket_owner;

/* Of the socket that listens on this port of 127.0.0.1. */
socket_owner socket_owner_of_listener(uint16_t port);

/* Of the socket at `peer` that is connected to that port. */
socket_owner socket_owner_of_peer(const struct sockaddr_in *peer, uint16_t port);

#endif
