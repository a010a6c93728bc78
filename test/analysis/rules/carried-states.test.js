// A cut carries each rule's state, so that state is a stored format.
import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { gunzipSync, gzipSync } from 'node:zlib';
import { RULES } from '../../../src/analysis/rules/index.js';
import { run, synth } from '../../support/captures.js';
import { ROOT } from '../../support/cli.js';
import { cutOf } from '../../support/cut.js';
import { longTest } from '../../support/property.js';

const RAM = { ram: [{ low: 0x1000, high: 0x1fff }] };
const WRITE = '3f 00 10 00 00 01 02 03 04 T';
const SLOW = { pins: { tx: 1, rx: 1 }, linkPulses: false };
const SCRIPTS = {
  'address-not-set': ['init\nidle 200\ntx raw 31 04 01 02 03 04 /T/'],
  'encoder-fault': ['tx encoder stays-negative\nrandom 20'],
  'error-not-reported': ['rx raw 3f 00 10 00 00 01 1111000010 03 04 /T/\nidle 500', { symbols: true }],
  'flow-ignored': [`rx flow-on\nidle 200\ntx raw ${WRITE.replace('T', '/T/')}\nrx flow-off`],
  'flow-stuck': ['rx flow-on\nidle 1500'],
  'flow-unpaired': ['init\nidle 300\nrx flow-off'],
  'link-lost-after-write': ['tx config-write CTRL 00008000\nidle 150\ninit'],
  'link-pulse-late': ['tx raw /L/\nidle 300\ntx raw /L/', SLOW],
  'link-pulse-missing': ['init\nidle 600', SLOW],
  'packet-before-link': [`tx raw /0/ 02 /0/ 02 ${WRITE.replace('T', '/T/')} /1/ 02 /L/`],
  'peer-status-error': ['tx config-read STAT 04400081'],
  'read-back-mismatch': ['tx write 0x1000 1\nidle 300\ntx read 0x1000 2', {}, RAM],
  'register-conflict': ['tx config-write CTRL 00004000\nidle 300\nrx interrupt 3'],
  'stray-address-mask': ['tx raw 73 01 00 00 00 /T/'],
};
const CODES = Object.keys(SCRIPTS);

function captureOf(code) {
  const [script, settings, options] = SCRIPTS[code];
  return { text: synth(`tx write 0x40 1 times=4\nidle 9\n${script}\nidle 30`, settings).text, options };
}

const statesIn = (cut) => JSON.parse(/\$comment vlynq-decode cut \d+\n([^$]*)/.exec(cut)[1].replaceAll('\n', '')).rules;
const frozenPath = (code) => join(ROOT, `test/stored/rule-states/${code}.vcd.gz`);
const frozenCut = (code) => String(gunzipSync(readFileSync(frozenPath(code))));

/** It begins just before the finding, so that the rule must work from the state that it carries. */
async function lateCut(code) {
  const { text, options } = captureOf(code);
  const { time } = (await run(text, options)).diagnostics.find((it) => it.code === code);
  return cutOf(text, { from: time - 60, to: time + 300 }, options);
}

// A frozen cut stands for those that users have stored. FREEZE=CODE writes one for a new entry, and never replaces one.
if (process.env.FREEZE)
  beforeAll(async () => {
    for (const code of process.env.FREEZE.split(','))
      writeFileSync(frozenPath(code), gzipSync(await lateCut(code)), { flag: 'wx' });
  });

test.each(CODES)('the frozen cut of %s gives its finding, and holds the states that a cut has today', async (code) => {
  const frozen = statesIn(frozenCut(code));
  const today = statesIn(await lateCut(code));
  expect((await run(frozenCut(code))).codes).toContain(code);
  expect(Object.fromEntries(Object.keys(frozen).map((name) => [name, today[name]]))).toEqual(frozen);
});

longTest.each(CODES)('a cut that %s triggers keeps it', async (code) => {
  const { text, options } = captureOf(code);
  expect((await run(await cutOf(text, { on: code, before: 500, after: 500 }, options))).codes).toContain(code);
});

test('a state that was edited out of shape is refused', () =>
  expect(run(frozenCut('flow-stuck').replace('"stops":{"tx":[', '"stops":{"tx":[7,'))).rejects.toThrow(
    'the state that this cut carries is damaged',
  ));

test("a rule's own bug is not blamed on the cut", async () => {
  const { on } = RULES.flowStuck;
  const { end } = on;
  on.end = () => null.stops;
  await expect(run(frozenCut('flow-stuck')).finally(() => (end ? (on.end = end) : delete on.end))).rejects.toThrow(
    "reading 'stops'",
  );
});
