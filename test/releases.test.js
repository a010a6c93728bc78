// What users stored with a release, or scripted against it, works in every later one.
import { existsSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { gunzipSync } from 'node:zlib';
import { cli, jsonLines, ROOT } from './support/cli.js';
import { someOf } from './support/property.js';

const words = (text) => text.split(' ').filter(Boolean);

/** Messages are for people, and the list of flags grows with the product. */
const stable = (record, corrected = []) =>
  JSON.parse(
    JSON.stringify(record, (key, value) =>
      ['message', 'headline', 'flags', ...corrected].includes(key) ? undefined : value,
    ),
  );

/** The fields that were wrong in a release, by the run. */
const CORRECTED = {
  // The ceiling was below the rate that was reached.
  'fourth linux.cut.vcd.gz --json': ['ceilingMbps'],
  // The probe was blamed for two bad idles, of which a receiver need not complain.
  'fourth noisy-pin.cut.vcd.gz --json': ['cause'],
};

describe.each(['first', 'second', 'third', 'fourth'])('the %s release', (release) => {
  const cwd = join(ROOT, 'test/releases', release);
  const read = (name) => readFileSync(join(cwd, name));
  const withPaths = (args) => args.map((word) => (existsSync(join(cwd, word)) ? join(cwd, word) : word));
  const { runs, flags, scripts, goldens = {} } = JSON.parse(read('release.json'));

  test.each(runs)('$args prints every field that it did', ({ args, output, status }) => {
    const result = cli(withPaths(words(args)));
    const stored = jsonLines(String(read(output)));
    expect(result.status).toBe(status);
    expect(jsonLines(result.stdout)).toMatchObject(
      stored.map((record) => stable(record, CORRECTED[`${release} ${args}`])),
    );
    if (stored[0].flags) expect(jsonLines(result.stdout)[0].flags).toEqual(expect.arrayContaining(stored[0].flags));
  });

  test.each(someOf(Object.entries(scripts)))(
    'the script of %s makes the same capture, which passes its golden file',
    (name, args) => {
      const [stem, format] = name.split('.');
      const { stdout } = cli(withPaths(['synth', `${stem}.vlynq`, '--format', format, ...words(args)]));
      expect(stdout === String(gunzipSync(read(`${name}.gz`)))).toBe(true);
      expect(cli(withPaths(['check', `${name}.gz`, '--golden', `${name}.golden.jsonl`])).stdout).toMatch(/^PASS/);
    },
  );

  for (const [golden, capture] of Object.entries(goldens))
    test(`${golden} passes on its capture`, () =>
      expect(cli(withPaths(['check', capture, '--golden', golden])).stdout).toMatch(/^PASS/));

  test.each(Object.entries(flags))('%s keeps its flags', (command, stored) => {
    expect(cli([command, '--help']).stdout.match(/(?<= )--?[a-z-]+/g)).toEqual(expect.arrayContaining(words(stored)));
  });
});
