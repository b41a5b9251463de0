#include "core/store/sqlite/statement/stmt.h"

const char ferry_sqlite_era_tables[] = "";
