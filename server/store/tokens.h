/* Bearer tokens. Only a hash of each is stored. */
#ifndef SERVER_STORE_TOKENS_H
#define SERVER_STORE_TOKENS_H

#include "identity.h"
#include "store/database.h"

enum { TOKEN_SIZE = 80 };

/* True once any token has been made, even if all are revoked or lost, and after an error. */
bool tokens_required(transaction *work);

/* Leaves a file in the prepared directory that requires them, whatever becomes of the database. */
bool tokens_require(const char *root, failure *why);

/* The same, if `store` requires them. */
bool tokens_mark_directory(database *store, const char *root, bool *required, failure *why);

/* False for a secret that is unknown or revoked. */
bool tokens_find(transaction *work, const char *secret, caller *who);

/* It begins with parni_own_, as no stored token does. The dashboard takes only such a token from
 * its address, so that nobody's link can sign a user in to another's account. */
void tokens_new_private_secret(char secret[TOKEN_SIZE]);
void tokens_create(transaction *work, const caller *who, char id[ID_SIZE], char secret[TOKEN_SIZE]);

/* Revokes the token with this id, or all those of the user with this name. Returns how many. */
int64_t tokens_revoke(transaction *work, const char *id_or_user);
void tokens_revoke_all(transaction *work);

/* A new array of objects: id, user, role, created_at, revoked_at. */
json_t *tokens_list(transaction *work);

#endif
