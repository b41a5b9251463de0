"""A test case whose tests all start from the same nodes, which are made only once."""

from support import Case


class Prepared(Case):
    NAMES = ()
    _files = None

    def prepare(self):
        """Makes the nodes of NAMES, and leaves nothing running."""
        raise NotImplementedError

    def setUp(self):
        super().setUp()
        if self._files is None:
            self.prepare()
            type(self)._files = {path.name: (path.read_bytes(), path.stat().st_mode)
                                 for path in self.folder.iterdir()}
        for name, (contents, mode) in self._files.items():
            (self.folder / name).write_bytes(contents)
            (self.folder / name).chmod(mode)
        self.nodes = [self.node(name) for name in self.NAMES]
