"""`ferry demo`."""

from support import Case, FAILED


class Demo(Case):
    def test_it_converges_and_leaves_nothing_behind(self):
        demo = self.ferry("demo", env={"TMPDIR": str(self.folder), "FERRY_KEY_FILE": "mine.key"})
        self.assertEqual(demo.err, "")
        for row in r"1 +bolts +80 +C4", r"2 +nuts +199 +A2", r"\d{16,} +washers +500 +A3":
            self.assertRegex(demo.out, row)
        self.assertRegex(demo.out, r"loser +van.*\n +winner +shop.*\n +row +.*qty = 240")
        self.assertIn("converged", demo.out)
        self.assertEqual(self.files(), [])

    def test_it_says_when_it_has_nowhere_to_work(self):
        self.assert_refused(["demo"], "absent.*TMPDIR", FAILED,
                            env={"TMPDIR": str(self.folder / "absent")})
