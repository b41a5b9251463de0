/* Every bound on what a peer or a file can make a node do. docs/limits.md explains them to users.
 */
#ifndef FERRY_CORE_LIMITS_H
#define FERRY_CORE_LIMITS_H

enum {
    /* A row's values. A larger row is held, not sent. */
    FERRY_ROW_BYTES = 256 * 1024 * 1024,
    /* A message, before and after inflating: one largest row after a full batch. */
    FERRY_MESSAGE_BYTES = FERRY_ROW_BYTES + 4 * 1024 * 1024,
    /* The MessagePack items in one message, each of which costs memory once unpacked. */
    FERRY_MESSAGE_ITEMS = 1024 * 1024,
    /* A batch of rows ends once it is this large, or has this many rows. */
    FERRY_BATCH_BYTES = 256 * 1024,
    FERRY_BATCH_ROWS = 4096,
    /* Each connection that ends without success halves a batch, down to this. A row that is larger
     * than a batch goes ahead of it as a parcel, in pieces of this size. */
    FERRY_PIECE_BYTES = 32 * 1024,
    /* Parcels from one peer that wait for their last piece, or for their round. */
    FERRY_OPEN_PARCELS = 4,
    /* Edited values in one summary. */
    FERRY_SUMMARY_CELLS = 32 * 1024,
    /* Key ranges in one comparison, the rows that they may hold, and the size of a key that ends
     * one. */
    FERRY_COMPARED_RANGES = 256,
    FERRY_COMPARED_ROWS = 64 * 1024,
    FERRY_RANGE_KEY_BYTES = 512,
    /* The ranges that a sender makes for one round. Past this it offers their rows instead. */
    FERRY_COMPARISON_BYTES = 1024 * 1024,
    /* Credentials and revocations in one message. */
    FERRY_BATCH_MEMBERS = 64,
    /* Tables in a hello. */
    FERRY_TABLES = 10000,
    /* Columns of one table, and besides those the ones that a row carries for other nodes. */
    FERRY_COLUMNS = 2000,
    /* Earlier shapes of its tables that a node names in a hello. */
    FERRY_FORMER_SHAPES = 16,
    /* Summaries that may await their answer on one connection. */
    FERRY_SUMMARIES_IN_FLIGHT = 8,
    /* Rounds that may await markProcessed on one connection. */
    FERRY_ROUNDS_IN_FLIGHT = 4,
    /* Compressed messages that wait in memory, so that a round can end under a fast writer. */
    FERRY_OUTBOX_BYTES = 64 * 1024 * 1024,
    /* Bursts of rounds that each side sends in one `sync`, however fast its application writes. */
    FERRY_BURSTS_PER_SYNC = 8,
    /* Times that rows go back to a peer that has evicted them, with nothing else changing. */
    FERRY_REVIVALS = 4,
    /* The same from a peer on one connection, however its rows change meanwhile. */
    FERRY_RELAPSES = 24,
    /* The text of a refusal's reason, as it is sent. */
    FERRY_REASON_BYTES = 1000,
    /* Runs of writes that one row remembers, of up to FERRY_RUNS_REMEMBERED for each author. */
    FERRY_ROW_RUNS = 128 * 1024,
    /* One peer's rounds that have not ended, in the sync buffer: their size, and their idle time.
     */
    FERRY_STAGED_GIB = 64,
    FERRY_STAGED_DAYS = 30,
    /* Members that a node remembers. */
    FERRY_MEMBERS = 1000 * 1000,
    /* Revocations that a node remembers. The founder's are taken up to twice this. */
    FERRY_REVOCATIONS = 1000 * 1000,
    /* Members that one message names, as having reached an era or as witnesses. */
    FERRY_NAMED_MEMBERS = 4096,
    /* Beyond this many, a hub names them only to other hubs. */
    FERRY_SMALL_FLEET = 64,
    /* The highest life of a tombstone that is dropped, and so of the floor that new rows start
     * from. */
    FERRY_LIFE_FLOOR = 512 * 1024,
    /* How much longer a node keeps the tombstones that it could not make anew. */
    FERRY_AGING_DAYS = 30,
    /* Certificates from the founder to a member, both included. */
    FERRY_CHAIN_LINKS = 8,
    /* An encoded credential. */
    FERRY_CREDENTIAL_BYTES = 4096,
};

#endif
