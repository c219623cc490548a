// Drives `vmdbg dap` with Microsoft's test client. The argument is the path of vmdbg.
const assert = require("node:assert/strict"), path = require("node:path");
const { DebugClient } = require("@vscode/debugadapter-testsupport");
const example = name => path.resolve(__dirname, "../../examples", name), threadId = 1;

async function session(use) {
  const client = new DebugClient(process.argv[2], "dap", "vmdbg");
  client.defaultTimeout = 60000;
  client.stops = async request => (await Promise.all([client.waitForEvent("stopped"), request()]))[0].body;
  client.value = async (expression, more) => (await client.evaluateRequest({ expression, context: "hover", ...more })).body.result;
  await client.start();
  await use(client);
  await client.stop();
}

(async () => {
  for (const machine of ["cek", "secd", "cek-terms"]) await session(async client => {
    const program = example("fact.lc");
    await client.hitBreakpoint({ program, machine }, { path: program, line: 5 });
    assert.equal(await client.value("n + 1"), "5");
    await client.stops(() => client.continueRequest({ threadId }));
    const frames = (await client.stackTraceRequest({ threadId })).body.stackFrames;
    assert.deepEqual([frames[0].name, await client.value("n"), await client.value("n", { frameId: frames[1].id })], ["fact", "3", "4"]);
    const scope = (await client.scopesRequest({ frameId: frames[0].id })).body.scopes.find(it => it.name === "Environment");
    assert.equal((await client.variablesRequest(scope)).body.variables.find(it => it.name === "n").value, "3");
    await client.stops(() => client.reverseContinueRequest({ threadId }));
    assert.equal(await client.value("n"), "4");
    await client.setBreakpointsRequest({ source: { path: program }, breakpoints: [] });
    assert.match((await client.stops(() => client.continueRequest({ threadId }))).description, /halted: 24/);
    assert.doesNotMatch((await client.stops(() => client.stepBackRequest({ threadId, granularity: "instruction" }))).description, /halted/);
  });
  await session(async client => {
    await Promise.all([client.configurationSequence(), client.launch({ program: example("ignored-omega.lc"), machine: "cek" })]);
    assert.equal((await client.stops(() => client.pauseRequest({ threadId }))).reason, "pause");
  });
  console.log("the adapter works with the client");
})().catch(error => { console.error(error); process.exit(1); });
