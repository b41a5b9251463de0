"""Runs each `sh` block of the guide, and compares what it prints with the `text` block after it."""

import os
import re

from support import Case, FERRY, HELD, ROOT
from support.process import Server

GUIDE = ROOT / "docs" / "getting-started.md"
GUIDE_ADDRESS = "127.0.0.1:7400"
STEP = re.compile(r"^```sh\n(.*?)^```\n(?:\n```text\n(.*?)^```\n)?", re.S | re.M)


def without_particulars(output):
    """Ids, generated keys and times differ at each run."""
    return re.sub(r"\d{15,}|\d{4}-\d\d-\d\dT[\d:.]+Z", "*", output)


class GettingStarted(Case):
    def test_the_guide_is_true(self):
        env = {"PATH": f"{FERRY.parent}{os.pathsep}{os.environ['PATH']}"}
        address = "127.0.0.1:0"
        steps = STEP.findall(GUIDE.read_text())
        self.assertEqual(len(steps), GUIDE.read_text().count("```sh"))
        for script, expected in steps:
            script = script.replace(GUIDE_ADDRESS, address)
            if script.startswith("ferry serve"):
                step = self.keep(Server(["bash", "-c", f"exec {script}"], self.folder, env))
                if "--listen" in script:
                    address = f"127.0.0.1:{step.port}"
                else:
                    step.await_text("err", "connected to")
            else:
                step = self.start("bash", "-ec", script, env=env)
                step.expect(HELD if "To see why" in expected else 0)
                if step.out.startswith("No conflicts"):  # the guide allows for either node
                    step = self.ferry("conflicts", "office.db")
            self.assertEqual(without_particulars(step.out.replace(address, GUIDE_ADDRESS)),
                             without_particulars(expected), script)
        self.assertNotEqual(address, "127.0.0.1:0", "the guide started no server")
