// What folding, the --ignore flags and a lack of transactions may hide from a check.
import { readFileSync } from 'node:fs';
import fc from 'fast-check';

import { synth } from '../../support/captures.js';
import { cli, jsonLines, scratch } from '../../support/cli.js';
import { compared } from '../../support/comparing.js';
import { holds } from '../../support/property.js';

const file = scratch();
const captureOf = (name, script) => file(name, synth(script, { symbols: true }).text);
const against = (bad, good, ...flags) =>
  cli(['check', captureOf('bad', bad), '--against', captureOf('good', good), '--strict', ...flags]);
const reads = (values) =>
  values
    .split(' ')
    .map((value) => `tx read 0x100 ${value}`)
    .join('\n');

describe('--fold', () => {
  function passesStrictly(actual, standard, isStoredFolded) {
    const [bad, good] = [actual, standard].map((all) => all.map(([kind, page, value]) => `${kind} ${page}00 ${value}`));
    const { lines, unverified } = compared(bad, good, { fold: true, stored: isStoredFolded ? 'folded' : 'plain' });
    return lines.length + unverified.length === 0;
  }

  const access = fc.tuple(fc.constantFrom('read', 'read', 'read', 'write'), fc.nat(2), fc.nat(2));
  const loops = fc.array(fc.tuple(fc.array(access, { minLength: 1, maxLength: 3 }), fc.integer({ min: 1, max: 5 })), {
    minLength: 1,
    maxLength: 5,
  });
  const unrolled = (all) => all.flatMap(([round, times]) => Array(times).fill(round).flat());

  test('a strict check passes the same traffic, and fails once any one value is changed', () =>
    holds(2000, { loops, at: fc.nat(), isStoredFolded: fc.boolean() }, ({ loops, at, isStoredFolded }) => {
      const good = unrolled(loops);
      const bad = good.map((it, place) => (place === at % good.length ? [it[0], it[1], 9] : it));
      expect([good, bad].map((it) => passesStrictly(it, good, isStoredFolded))).toEqual([true, false]);
    }));

  test.each([
    ['more rounds', '0 0 0 0 0 1', '0 0 1', 0],
    ['a poll that ends in another value', '0 0 0 81 0', '0 0 0 1 0', 1],
    ["a FIFO's first word", '99 22 22 33', '11 22 22 33', 1],
    ['a poll of no rounds', '1', '0 0 1', 0],
  ])('%s', (_, bad, good, status) => expect(against(reads(bad), reads(good), '--fold').status).toBe(status));

  test.each([['--ignore-address'], ['--ignore-data']])('a folded golden file passes its capture with %s', (flag) => {
    const capture = captureOf('loop', `${reads('0')}\ntx write 0x900 1\n`.repeat(2) + reads('0 0 0 1'));
    cli(['check', capture, '--update', '--fold']);
    for (const range of ['0x900', '0x100']) expect(cli(['check', capture, '--strict', flag, range]).status).toBe(0);
  });

  test('a transfer ends where its target jumps', () => {
    const flags = ['--json', '--fold', '--tx-regions', '0x1100@0,0x80@0x80000000'];
    const { stdout } = cli([captureOf('jump', 'tx write 0x1000 length=64 times=6'), ...flags]);
    expect(jsonLines(stdout).filter(({ type }) => type === 'run')).toMatchObject([
      { target: '0x00001000', count: 4 },
      { target: '0x80000000', count: 2 },
    ]);
  });
});

test.each([
  ['1 2 3 4', 0],
  ['9 2 3 4', 0],
  ['1 2 9 4', 1],
])('the burst %s, which starts in an ignored range', (words, status) => {
  const flags = ['--ignore-address', '0x100..0x103'];
  expect(against(`tx write 0x100 ${words}`, 'tx write 0x100 1 2 3 4', ...flags).status).toBe(status);
});

describe('a link that resets', () => {
  const STEADY = 'init\ntx write 0x500 1\nidle 20\ntx write 0x504 1';
  const RESET = STEADY.replace('idle 20', 'idle 20\ninit\nidle 20');

  test.each([
    [RESET, /has 1 reset \(the first at [\d.]+ us\); the standard has 0 resets/],
    [`${STEADY}\nidle 9\ntx raw /0/ 02 times=9`, /ends with the link down/],
  ])('is unverified against one that does not (%#)', (script, reason) =>
    expect(against(script, STEADY)).toMatchObject({ status: 1, stdout: expect.stringMatching(reason) }),
  );

  test('passes its own golden file, of any version, unless --fail-on is given', () => {
    const capture = captureOf('reset', RESET);
    cli(['check', capture, '--update']);
    const old = readFileSync(`${capture}.golden.jsonl`, 'utf8').replace(/.*/, '{"type":"golden","version":1}');
    const statusWith = (...flags) => cli(['check', capture, '--strict', ...flags]).status;
    expect([statusWith(), statusWith('--golden', file('old', old))]).toEqual([0, 0]);
    expect(statusWith('--fail-on', 'warning')).toBe(1);
    expect(statusWith('--fail-on', 'warning', '--allow', 'link-reinit,link-lost-after-write')).toBe(0);
  });
});

test('a second link is unverified until one is chosen', () => {
  const capture = 'test/captures/two-links.csv.gz';
  const check = (...flags) => cli(['check', capture, '--against', capture, '--strict', ...flags]);
  expect([check().stdout, check('--link', '1').status]).toEqual([expect.stringMatching(/^FAIL[^]*other-link/), 0]);
});
