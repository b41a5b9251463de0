"""A migration beside a node that is running."""

from support import ITEM, Case


class Serving(Case):
    def test_running_nodes_go_on_with_the_new_schema(self):
        hub = self.found()
        van = self.join(hub, "van")
        with hub.serve() as server, van.serve(server.url, listen=None):
            van.write("INSERT INTO item (qty) VALUES (5)")
            hub.await_rows("SELECT qty FROM item", [(5,)])
            wider = self.schema_file(ITEM.replace("name TEXT", "colour TEXT, name TEXT"))
            for node in hub, van:
                node.ferry("migrate", "--schema", wider)
            van.write("UPDATE item SET colour = 'red'")
            hub.await_rows("SELECT colour, qty FROM item", [("red", 5)])
