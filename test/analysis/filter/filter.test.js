// Each filter means the same to the command line, the library and a trigger.
import { run, synth } from '../../support/captures.js';
import { cli, jsonLines, scratch } from '../../support/cli.js';
import { longTest, someOf } from '../../support/property.js';

const file = scratch();
const { text } = synth(`tx write 0x100 deadbeef 00001234 3 4
idle 40
tx read 0x108 3 latency=100
idle 40
tx write 0x200 bytes=--3412--ff
idle 40
tx read 0x300 1 unanswered
idle 400`);
const addressesIn = (records) =>
  records.flatMap(({ type, address }) => (type === 'transaction' ? Number(address) : []));

longTest.each(
  someOf([
    [['--touches', '0x10b'], { touches: [{ low: 0x10b, high: 0x10b }] }, [0x100, 0x108]],
    [['--touches', '0x110..0x200'], { touches: [{ low: 0x110, high: 0x200 }] }, [0x200]],
    [['--address', '0x108..0x10b'], { address: [{ low: 0x108, high: 0x10b }] }, [0x108]],
    [['--data', '0xDEADBEEF'], { data: ['deadbeef'] }, [0x100]],
    [['--data', '3'], { data: ['3'] }, [0x100, 0x108]],
    [['--data', '0xxxxxx3'], { data: ['0xxxxxx3'] }, [0x100, 0x108]],
    [['--data', 'xx1234xx'], { data: ['xx1234xx'] }, [0x200]],
    [['--data', 'xxxxxxff'], { data: ['xxxxxxff'] }, [0x200]],
    [['--data', '3', '--kind', 'read'], { data: ['3'], kind: ['read'] }, [0x108]],
    [['--min-latency', '2us'], { minLatency: 2000 }, [0x108, 0x300]],
    [['--min-latency', '5us'], { minLatency: 5000 }, [0x300]],
  ]),
)('%j', async (flags, options, kept) => {
  expect(addressesIn(jsonLines(cli(['--json', ...flags], { input: text }).stdout))).toEqual(kept);
  expect(addressesIn((await run(text, options)).records)).toEqual(kept);
  const cut = cli(['cut', '--on', 'match', '--before', '0', '--after', '0', ...flags], { input: text }).stdout;
  expect(addressesIn((await run(cut)).records)).toEqual([kept[0]]);
});

longTest('a word is written as the text shows it, in JSON too, in either byte order', () => {
  const first = (...flags) => jsonLines(cli(['--json', ...flags], { input: text }).stdout)[1];
  expect(first('--data', 'deadbeef').words).toEqual(['deadbeef', '00001234', '00000003', '00000004']);
  expect(first('--data', 'efbeadde', '--endian', 'big').words[0]).toBe('efbeadde');
});

test.each([
  [['--data', 'nothex'], /32-bit word in hex/],
  [['--touches', 'nowhere'], /--touches: nothing is named/],
  [['cut', '--on', 'error', '--data', '3'], /add --on match/],
])('%j is refused', (flags, message) =>
  expect(cli([...flags, file('capture.vcd', text)])).toMatchObject({
    status: 2,
    stderr: expect.stringMatching(message),
  }),
);
