"""Runs a file's tests side by side, for those that mostly wait. Import `load_tests` to use it."""

import unittest
from concurrent.futures import ThreadPoolExecutor


class Recording:
    """Stands in for the result, so that one test's report does not mix with another's."""

    def __init__(self):
        self.calls = []

    def __getattr__(self, name):
        if not name.startswith(("add", "startTest", "stopTest")):
            raise AttributeError(name)
        return lambda *arguments: self.calls.append((name, arguments))


class Overlapping(unittest.TestSuite):
    def run(self, result, debug=False):
        tests = [test for suite in self for test in suite]
        with ThreadPoolExecutor(len(tests) or 1) as threads:
            for recording in threads.map(self.record, tests):
                for name, arguments in recording.calls:
                    getattr(result, name)(*arguments)
        return result

    @staticmethod
    def record(test):
        recording = Recording()
        recording.failfast = False
        test.run(recording)
        return recording


def load_tests(_loader, tests, _pattern):
    return Overlapping(tests)
