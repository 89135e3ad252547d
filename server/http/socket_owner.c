#include "http/socket_owner.h"

#include <errno.h>
#include <linux/inet_diag.h>
#include <linux/netlink.h>
#include <linux/sock_diag.h>
#include <stdbool.h>
#include <unistd.h>

static socket_owner look_up(struct inet_diag_sockid id)
{
    id.idiag_cookie[0] = id.idiag_cookie[1] = INET_DIAG_NOCOOKIE;
    struct {
        struct nlmsghdr header;
        struct inet_diag_req_v2 body;
    } question = {
        {.nlmsg_len = sizeof question,
         .nlmsg_type = SOCK_DIAG_BY_FAMILY,
         .nlmsg_flags = NLM_F_REQUEST},
        {.sdiag_family = AF_INET, .sdiag_protocol = IPPROTO_TCP, .idiag_states = ~0U, .id = id}};
    struct {
        struct nlmsghdr header;
        union {
            struct inet_diag_msg found;
            struct nlmsgerr refusal;
        };
    } answer = {0};
    int kernel = socket(AF_NETLINK, SOCK_DGRAM | SOCK_CLOEXEC, NETLINK_SOCK_DIAG);
    if (kernel < 0)
        return SOCKET_OWNER_UNKNOWN;
    bool answered = send(kernel, &question, sizeof question, 0) > 0 &&
                    recv(kernel, &answer, sizeof answer, MSG_DONTWAIT) > 0;
    close(kernel);
    if (!answered)
        return SOCKET_OWNER_UNKNOWN;
    if (answer.header.nlmsg_type != SOCK_DIAG_BY_FAMILY)
        return answer.refusal.error == -ENOENT ? SOCKET_OWNER_NONE : SOCKET_OWNER_UNKNOWN;
    /* A socket that its program has closed has no inode, and may be reported as root's. */
    if (!answer.found.idiag_inode)
        return SOCKET_OWNER_NONE;
    if (answer.found.idiag_uid == geteuid())
        return SOCKET_OWNER_SELF;
    return answer.found.idiag_uid == 0 ? SOCKET_OWNER_ROOT : SOCKET_OWNER_OTHER;
}

/* A kernel without tcp_diag also answers that there is no such socket, so it is asked for one
 * that is known to exist. */
static bool kernel_tells(void)
{
    struct sockaddr_in own = {.sin_family = AF_INET, .sin_addr = {htonl(INADDR_LOOPBACK)}};
    socklen_t size = sizeof own;
    int known = socket(AF_INET, SOCK_STREAM | SOCK_CLOEXEC, 0);
    if (known < 0)
        return false;
    bool tells =
        bind(known, (struct sockaddr *)&own, size) == 0 && listen(known, 0) == 0 &&
        getsockname(known, (struct sockaddr *)&own, &size) == 0 &&
        look_up((struct inet_diag_sockid){.idiag_sport = own.sin_port,
                                          .idiag_src = {own.sin_addr.s_addr}}) == SOCKET_OWNER_SELF;
    close(known);
    return tells;
}

static socket_owner owner_of(struct inet_diag_sockid id)
{
    socket_owner owner = look_up(id);
    return owner == SOCKET_OWNER_NONE && !kernel_tells() ? SOCKET_OWNER_UNKNOWN : owner;
}

socket_owner socket_owner_of_listener(uint16_t port)
{
    return owner_of((struct inet_diag_sockid){.idiag_sport = htons(port),
                                              .idiag_src = {htonl(INADDR_LOOPBACK)}});
}

socket_owner socket_owner_of_peer(const struct sockaddr_in *peer, uint16_t port)
{
    return owner_of((struct inet_diag_sockid){.idiag_sport = peer->sin_port,
                                              .idiag_src = {peer->sin_addr.s_addr},
                                              .idiag_dport = htons(port),
                                              .idiag_dst = {htonl(INADDR_LOOPBACK)}});
}
