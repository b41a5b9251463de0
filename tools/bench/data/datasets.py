"""Schemas, each with the rows that fill it."""

from dataclasses import dataclass

from .rows import Row, items, random_keys, serial_keys

ROWS = 100_000

TO_RULE = "TO (store_id IN (SELECT id FROM store WHERE site = node.name))"
WRITE_RULE = "WRITE (store_id IN (SELECT id FROM store WHERE site = author.name))"


@dataclass(frozen=True)
class Dataset:
    ddl: str
    rules: str
    tables: dict[str, list[Row]]  # parents come before their children

    @property
    def schema(self) -> str:
        return f"{self.ddl}\n{self.rules}\n"


def item_table(name: str = "item", key_type: str = "INTEGER", parent: str = "") -> str:
    reference = f" REFERENCES {parent}" if parent else ""
    index = f"CREATE INDEX {name}_store ON {name} (store_id);" if parent else ""
    return f"""
        CREATE TABLE {name} (
            id {key_type} PRIMARY KEY, store_id INTEGER{reference}, name TEXT, note TEXT,
            quantity INTEGER, price REAL, changed_at INTEGER);
        {index}"""


def one_table(count: int) -> Dataset:
    return Dataset(item_table(), "REPLICATE item;", {"item": list(items(serial_keys(count)))})


def text_keys(count: int) -> Dataset:
    return Dataset(item_table(key_type="TEXT"), "REPLICATE item;",
                   {"item": list(items(random_keys(count)))})


def many_tables(count: int, tables: int) -> Dataset:
    """A tree of tables, each with up to three children, that share `count` rows evenly."""
    each = max(1, count // tables)
    names = [f"item{number:02}" for number in range(tables)]
    ddl = "".join(item_table(name, parent=names[(number - 1) // 3] if number else "")
                  for number, name in enumerate(names))
    return Dataset(ddl, "REPLICATE *;",
                   {name: list(items(serial_keys(each), each, name)) for name in names})


def in_stores(count: int, sites: list[str], rule: str) -> Dataset:
    """A store for each entry of `sites`, numbered from 1, and items that are under `rule`."""
    ddl = f"""
        CREATE TABLE store (id INTEGER PRIMARY KEY, site TEXT);
        CREATE INDEX store_site ON store (site);
        {item_table(parent="store")}"""
    return Dataset(ddl, f"REPLICATE store; REPLICATE item {rule};",
                   {"store": list(enumerate(sites, 1)),
                    "item": list(items(serial_keys(count), len(sites)))})


def touch_sql(every: int, offset: int = 0) -> str:
    """Changes two integers in one of `every` rows."""
    return f"""UPDATE item SET quantity = quantity + 1, changed_at = changed_at + 60
               WHERE rowid % {every} = {offset};"""
