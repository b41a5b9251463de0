// node pouchdb.js PACKAGE DOCUMENTS
// Replicates the documents between two new databases in the current folder, checks the copy, and
// prints the seconds that the replication took.
"use strict";

const assert = require("node:assert");
const fs = require("node:fs");

const [packageFolder, documentsFile] = process.argv.slice(2);
const PouchDB = require(packageFolder);

// Ten times PouchDB's default, which suits small documents better.
const BATCH_DOCUMENTS = 1000;

async function main() {
    const documents = JSON.parse(fs.readFileSync(documentsFile, "utf8"));
    const source = new PouchDB("source");
    const target = new PouchDB("target");
    for (let at = 0; at < documents.length; at += BATCH_DOCUMENTS)
        await source.bulkDocs(documents.slice(at, at + BATCH_DOCUMENTS));

    const beganMs = performance.now();
    await source.replicate.to(target, {batch_size: BATCH_DOCUMENTS});
    const tookMs = performance.now() - beganMs;

    const {rows} = await target.allDocs({include_docs: true});
    assert.strictEqual(rows.length, documents.length);
    rows.forEach(({doc: {_rev, ...copy}}, at) => assert.deepStrictEqual(copy, documents[at]));
    await Promise.all([source.close(), target.close()]);
    console.log(tookMs / 1000);
}

main().catch((error) => {
    console.error(error.message);
    process.exit(1);
});
