"""Help, and every way to get the command line wrong."""

import re

from support import Case, ITEM, ROOT

COMMANDS = ["init", "invite", "revoke", "serve", "sync", "bundle", "unbundle", "status", "wait",
            "explain", "held", "retry", "discard", "conflicts", "reidentify", "migrate", "check",
            "backup", "tidy", "codegen", "demo"]


class Help(Case):
    def test_the_overview_lists_every_command(self):
        overview = self.ferry("--help").out
        listed = re.search(r"Commands:\n(.*?)\n\n", overview, re.S).group(1)
        self.assertEqual([line.split()[0] for line in listed.splitlines()], COMMANDS)
        self.assertEqual(self.ferry("help").out, overview)
        self.assertEqual(self.ferry("-h").out, overview)

    def test_each_command_has_a_page_with_examples(self):
        for command in COMMANDS:
            with self.subTest(command):
                page = self.ferry(command, "--help")
                self.assertEqual(page.err, "")
                self.assertRegex(page.out, rf"\AUsage: ferry {command}\b")
                self.assertIn(f"Examples:\n  ferry {command}", page.out)
                self.assertEqual(self.ferry("help", command).out, page.out)

    def test_the_manual_gives_the_same_usage(self):
        manual = "".join(page.read_text() for page in (ROOT / "docs").glob("*.md"))
        for command in COMMANDS:
            usage = self.ferry("help", command).out.splitlines()[0].removeprefix("Usage: ")
            self.assertIn(f"\n{usage}\n", manual)

    def test_help_does_not_run_the_command(self):
        self.assertIn("Usage", self.node("a").init(ITEM, "-h").out)
        self.assertEqual(self.files(), [])

    def test_the_version_is_the_projects(self):
        version = re.search(r"ferry VERSION (\S+)", (ROOT / "CMakeLists.txt").read_text()).group(1)
        self.assertEqual(self.ferry("--version").out, f"ferry {version}\n")


class WrongUsage(Case):
    def refuse_all(self, cases):
        for line, pattern in cases.items():
            with self.subTest(line):
                self.assert_refused(line.split(), pattern)
        self.assertEqual(self.files(), [])

    def test_near_misses_get_a_suggestion(self):
        self.refuse_all({
            "snyc": "unknown command 'snyc'; did you mean 'sync'",
            "stat": "did you mean 'status'",
            "INIT": "did you mean 'init'",
            "version": "did you mean '--version'",
            "help invte": "did you mean 'invite'",
            "frobnicate": r"unknown command 'frobnicate' \(see",
            "init a.db --shema=s.sql": "unknown flag '--shema'; did you mean '--schema'",
            "status a.db -json": "did you mean '--json'",
            "status a.db --verbose": r"unknown flag '--verbose' \(see 'ferry status --help'\)",
        })

    def test_missing_and_surplus_words(self):
        self.refuse_all({
            "": "no command given",
            "init": "init needs DB",
            "init a.db": "init needs --schema FILE",
            "init a.db --schema": "--schema needs a value",
            "init a.db --schema=": "--schema needs a value",
            "init a.db --schema --name x": "--schema needs a value",
            "invite a.db": "invite needs --name NAME",
            "invite a.db --name x --name y": "--name is given twice",
            "sync a.db": "sync needs URL",
            "sync ws://127.0.0.1:1 a.db": "the database file comes first",
            "serve a.db": "serve needs --listen HOST:PORT, --peer URL or --discover",
            "status a.db b.db": "unexpected argument 'b.db'",
            "status a.db --json=yes": "--json takes no value",
            "retry a.db item": "unexpected argument 'item'",
            "discard a.db": "discard needs TABLE and KEY, or --all",
            "discard a.db item": "discard needs TABLE and KEY, or --all",
            "discard a.db --incoming": "discard needs TABLE and KEY, or --all",
            "discard a.db item 1 --all": "--all cannot go with a table",
            "discard a.db item 1 --dryrun": "did you mean '--dry-run'",
            "conflicts a.db --clear 3": "unexpected argument '3'",
            "conflicts a.db --clear --id": "--id needs a value",
            "reidentify a.db": "either --join TOKEN.* or --moved",
            "reidentify a.db --moved --join t": "either --join TOKEN.* or --moved",
            "reidentify a.db --join -": "no token on standard input",
            "demo now": "unexpected argument 'now'",
            "help init sync": "help takes one command",
            "--version 2": "takes no arguments",
        })
        self.assert_refused(["status", ""], "DB is empty")

    def test_wrong_values(self):
        self.refuse_all({
            "init a.db --schema s.sql --role boss": "--role is hub or peer, not 'boss'",
            "invite a.db --name x --role Hub": "--role is hub or peer",
            "init a.db --schema s.sql --join t --name x": "--join cannot go with --name",
            "init a.db --schema s.sql --join t --role hub": "--join cannot go with --role",
            "init a.db --schema s.sql --join -": "no token on standard input",
            "codegen s.sql --dialect oracle": "unknown dialect 'oracle'",
        })
        self.refuse_all({f"sync a.db URL --timeout {seconds}": "--timeout is a number of seconds"
                         for seconds in ["0", "-1", "soon", "5s", "nan", "1.2.3", "99999999"]})
        self.refuse_all({f"conflicts a.db --clear --id {word}": "--id is the number of a conflict"
                         for word in ["all", "-1", "1,2", "1.0", "9" * 20]})

    def test_what_is_not_built_is_refused(self):
        lines = ["attach a.db f", "cat a.db h", "import a.db t f --id c", "token a.db --name x",
                 "help attach", "serve a.db --http 127.0.0.1:0",
                 "codegen s.sql --dialect postgres", "status postgresql:///ferry",
                 "init postgres:///ferry --schema s.sql"]
        self.refuse_all(dict.fromkeys(lines, "is not available in this version"))

    def test_secrets_are_not_quoted_back(self):
        token = self.found().invite("a")
        stray = self.assert_refused(["init", "a.db", token], "unexpected argument")
        self.assertNotIn(token[-20:], stray.err)
        url = self.assert_refused(["status", "postgresql://me:sesame@localhost/db"], "PostgreSQL")
        self.assertNotIn("sesame", url.err)


class Spellings(Case):
    def test_flags_go_anywhere_with_or_without_an_equals_sign(self):
        self.ferry("init", "--name=a=b", f"--schema={self.schema_file(ITEM)}", "x.db",
                   "--role", "hub")
        node = self.node("x").json("status")["node"]
        self.assertEqual((node["name"], node["role"]), ("a=b", "hub"))

    def test_two_dashes_end_the_flags(self):
        self.ferry("init", "--schema", self.schema_file(ITEM), "--", "--help")
        self.assertIn("--help.key", self.files())
