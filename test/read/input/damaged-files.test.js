// A damaged file ends quickly and clearly, and never costs a direction in silence.
import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { chmodSync, existsSync, mkdirSync, readdirSync, readFileSync } from 'node:fs';
import { delimiter } from 'node:path';
import { setTimeout } from 'node:timers/promises';
import fc from 'fast-check';
import { zipSync } from 'fflate';
import { InputError, run, synth } from '../../support/captures.js';
import { BIN, cli, longTestOnPosix, NO_COMPILE_CACHE, scratch, testOnPosix } from '../../support/cli.js';
import { analogExport, channelsOf, digitalExport, saleaeMembers, scopeCsv } from '../../support/instruments.js';
import { holds, someOf } from '../../support/property.js';

const file = scratch();
const { text } = synth('random 4', { format: 'csv', pins: { tx: 2, rx: 1 }, clockRate: 11.5e6, sampleRate: 100e6 });
const CHANNELS = channelsOf(text);

test("bytes lost from or added to a channel's file give an error or a finding", () =>
  holds(
    40,
    {
      analog: fc.boolean(),
      version: fc.nat(1),
      place: fc.oneof(fc.nat(70), fc.nat(400)),
      change: fc.constantFrom(-3, -1, 1, 4),
    },
    async ({ analog, version, place, change }) => {
      const bytes = Buffer.from((analog ? analogExport : digitalExport)(CHANNELS[3], version));
      const added = Buffer.alloc(Math.max(0, change), 0x47);
      const damaged = Buffer.concat([bytes.subarray(0, place), added, bytes.subarray(place - Math.min(0, change))]);
      const outcome = await run([damaged]).catch((error) => error);
      expect(outcome instanceof InputError || outcome.codes.includes('file-truncated')).toBe(true);
    },
  ));

test('a member of a zip that fails its checksum is refused', async () => {
  const zip = Buffer.from(zipSync(saleaeMembers(CHANNELS, 2), { level: 0 }));
  zip[zip.indexOf('VLYNQ_CLK')] ^= 1;
  await expect(run([zip])).rejects.toThrow('meta.json fails its checksum');
});

describe('a table of volts', () => {
  const table = scopeCsv('Siglent', CHANNELS);

  test('with a header that is a column short is refused', () =>
    expect(run(table.replace(/Source.*\nSecond.*/, 'Time [s],CH1,CH2,CH3'))).rejects.toThrow(
      /line \d+: the row has 5 cells where the header has 4/,
    ));

  test.each([
    [0, []],
    [1, ['file-truncated']],
    [5, ['file-truncated']],
  ])('that lacks its last line end and %i more characters gives %j', async (cut, codes) =>
    expect((await run(table.trimEnd().slice(0, table.trimEnd().length - cut))).codes).toEqual(codes),
  );
});

describe('fst2vcd', () => {
  const FST = Buffer.from(`\0\0\0\0\0\0\0\x01\x49${'\0'.repeat(400)}`, 'latin1');

  /** An environment in which this script stands in for it. */
  function standIn(name, script) {
    mkdirSync(file(`${name}/tmp`), { recursive: true });
    chmodSync(file(`${name}/fst2vcd`, `#!/bin/sh\necho $$ > "${file(name)}/pid"\n${script}\n`), 0o755);
    return { PATH: file(name) + delimiter + process.env.PATH, TMPDIR: file(`${name}/tmp`), ...NO_COMPILE_CACHE };
  }

  async function isGone(name) {
    const pid = Number(readFileSync(file(`${name}/pid`)));
    for (let tries = 0; tries < 200; tries++, await setTimeout(20)) {
      try {
        process.kill(pid, 0);
      } catch {
        return readdirSync(file(`${name}/tmp`)).length === 0;
      }
    }
    return false;
  }

  testOnPosix.each(
    someOf([
      ['crashes', 'kill -SEGV $$', /fst2vcd crashed on this FST dump \(SIGSEGV\)/],
      ['stalls', 'exec sleep 60', /fst2vcd gave nothing for 4 s/],
    ]),
  )('that %s is said to, and is ended', async (name, script, message) => {
    const env = standIn(name, script);
    expect(cli([], { input: FST, env })).toMatchObject({ status: 2, stderr: expect.stringMatching(message) });
    expect(await isGone(name)).toBe(true);
  });

  longTestOnPosix('ends when we are ended', async () => {
    const child = spawn(process.execPath, [BIN], { env: standIn('ended', 'exec sleep 60') });
    child.stdin.end(FST);
    while (!existsSync(file('ended/pid')) || readFileSync(file('ended/pid')).length === 0) await setTimeout(20);
    child.kill('SIGTERM');
    await once(child, 'close');
    expect(await isGone('ended')).toBe(true);
  });
});
