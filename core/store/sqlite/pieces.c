#include "core/store/sqlite/statement/stmt.h"

const char ferry_sqlite_piece_tables[] = "";
