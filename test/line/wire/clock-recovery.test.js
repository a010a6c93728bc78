// Captures as a real analyzer records them.
import fc from 'fast-check';
import { withoutColumns } from '../../support/analyzer.js';
import { byDirection, content, pinSamples, run, synth } from '../../support/captures.js';
import { cli, jsonLines, scratch } from '../../support/cli.js';
import { holds, longTest, seeds, shares, someOf, widths } from '../../support/property.js';

const file = scratch();
const PINS = { tx: 2, rx: 2 };
/** A period of 87 ns, and a sample every 10. */
const BENCH = { format: 'csv', pins: PINS, clockRate: 11.5e6, sampleRate: 100e6 };
const okContents = ({ transactions }) => byDirection(transactions.filter(({ status }) => status === 'ok')).map(content);
const rowsOf = (text) =>
  text
    .trim()
    .split('\n')
    .map((row) => row.split(','));
const mapRows = (text, change) =>
  `${rowsOf(text)
    .map((row, at) => (at === 0 ? row : change(row, at)))
    .join('\n')}\n`;
const invert = (text, columns) =>
  mapRows(text, (row) => row.map((cell, at) => (columns.includes(at) ? 1 - cell : cell)));

async function expectWhole({ text, sent }, codes, options) {
  const result = await run(text, options);
  expect([okContents(result), result.codes]).toEqual([sent.map(content), codes]);
  return result;
}

longTest('with impairments mixed, at least 99% of transactions are right and ok, and none is false', async () => {
  let [all, right] = [0, 0];
  const knobs = {
    speed: shares,
    duty: shares,
    jitter: shares,
    delay: shares,
    skew: shares,
    ringing: shares,
    spikes: shares,
  };
  await holds(
    60,
    { seed: seeds, pins: fc.record({ tx: widths, rx: widths }), ...knobs },
    async ({ seed, pins, ...knob }) => {
      const samples = 3 + 17 * knob.speed ** 2;
      const period = 10 * samples;
      const glitchy = samples >= 8 && { ringing: 0.2 * knob.ringing ** 2, spikes: 0.02 * knob.spikes };
      const timing = {
        duty: 0.4 + 0.2 * knob.duty,
        jitter: 0.04 * period * knob.jitter,
        delay: period * knob.delay,
        skew: 0.7 * period * knob.skew,
      };
      const { text, sent } = synth('random 30', {
        ...BENCH,
        seed,
        pins,
        clockRate: 1e9 / period,
        ...timing,
        ...glitchy,
      });
      const truths = new Set(sent.map((it) => JSON.stringify(content(it))));
      const claimed = (await run(text)).transactions.filter(({ status }) => status === 'ok');
      expect(claimed.filter((it) => !truths.has(JSON.stringify(content(it))))).toEqual([]);
      all += sent.length;
      right += claimed.length;
    },
  );
  expect(right / all).toBeGreaterThanOrEqual(0.99);
});

describe('glitches', () => {
  const ringing = synth('random 20', { ...BENCH, ringing: 0.05 });

  test('are one finding, with the count and the signal', async () => {
    const { diagnostics } = await expectWhole(ringing, ['clock-glitch']);
    const rises = (text) => rowsOf(text).filter((row, at, rows) => row[1] === '1' && rows[at - 1][1] === '0').length;
    const count = rises(ringing.text) - rises(synth('random 20', BENCH).text);
    expect(diagnostics[0]).toMatchObject({
      count,
      signals: ['VLYNQ_CLK'],
    });
  });

  test('are not laid on the probe where the far end complained', async () => {
    const { summary } = await run(synth('random 20\nrx raw /E/', { ...BENCH, ringing: 0.05 }).text);
    expect(summary.verdict.cause).toBe('link');
  });

  longTest('with --deglitch off, are slips that point at the clock; and each direction can be set apart', async () => {
    const { text } = synth('random 20', { ...BENCH, ringing: 0.002 });
    expect(
      (await run(text, { deglitch: 'off' })).diagnostics.some(({ message }) => /points at the clock/.test(message)),
    ).toBe(true);
    const { directions } = (await run(text, { rxDeglitch: 'off' })).summary;
    expect([directions.tx.findings['bit-slip'], directions.rx.findings['bit-slip'] > 0]).toEqual([undefined, true]);
    expect((await run(text, { deglitch: 15 })).summary.errors).toBe(0);
  });

  longTest('that begin late in a long capture cost nothing', async () => {
    const [clean, rough] = [0, 0.01].map((share) => synth('random 700', { ...BENCH, ringing: share }));
    const later = rowsOf(clean.text).at(-9000)[0];
    const rows = [
      ...rowsOf(clean.text).slice(0, -9000),
      ...rowsOf(rough.text)
        .slice(1)
        .filter(([time]) => time >= later),
    ];
    await expectWhole({ text: `${rows.join('\n')}\n`, sent: clean.sent }, ['clock-glitch']);
  });

  test('do not hide a flipped bit', () =>
    holds(12, { bit: fc.nat(400) }, async ({ bit }) => {
      const { text, sent } = synth(`random 8\ntx flip ${bit}\nrandom 12`, { ...BENCH, ringing: 0.05, spikes: 0.01 });
      const result = await run(text);
      expect(result.summary.errors).toBeGreaterThan(0);
      expect(sent.map(({ data }) => data)).toEqual(expect.arrayContaining(okContents(result).map(({ data }) => data)));
    }));
});

describe('the tracked clock', () => {
  /** Four rows a clock, with the pins changing 12 and 22 ns after the edge. `periodAt` may stop the clock. */
  function timed(periodAt, isRecorded = () => true) {
    const { tx, rx, sent } = pinSamples('random 40', { pins: PINS });
    const events = [];
    let time = 0;
    tx.forEach((pins, clock) => {
      const period = periodAt(clock);
      [...pins, ...rx[clock]].forEach((level, pin) => events.push([time + 12 + 10 * (pin & 1), pin + 1, level]));
      events.push([time + Math.min(period / 2, 60), 0, 0]);
      if (isRecorded(clock)) events.push([time + period, 0, 1]);
      time += period;
    });
    const levels = [1, 0, 0, 0, 0];
    const rows = events
      .sort((a, b) => a[0] - b[0])
      .map(([at, line, level]) => `#${Math.round(at * 1000)} ${(levels[line] = level)}${line}`);
    const names = ['clk', 'txd0', 'txd1', 'rxd0', 'rxd1'].map((name, id) => `$var wire 1 ${id} ${name} $end`);
    return { text: `$timescale 1ps $end ${names.join(' ')} $enddefinitions $end\n${rows.join('\n')}\n`, sent };
  }

  test.each(
    someOf([
      ['speeds up, until the pins straddle its edge', (clock) => (clock < 1500 ? 80 : 20)],
      ['slows down', (clock) => (clock < 1500 ? 20 : 80)],
      ['drifts', (clock) => 20 + Math.sin(clock / 300)],
      ['stops', (clock) => (clock % 200 === 199 ? 20 * (3 + clock / 7) : 20)],
    ]),
  )('is followed where it %s', (_, periodAt) => expectWhole(timed(periodAt), []));

  test('bridges a pulse that was not recorded', async () => {
    const { diagnostics } = await expectWhole(
      timed(
        () => 40,
        (clock) => clock % 500 !== 250,
      ),
      ['clock-glitch'],
    );
    expect(diagnostics[0].message).toMatch(/missing pulses bridged/);
  });

  test.each(someOf([2, 3, 4, 5, 8]))('is recovered from %i pins each way', (width) => {
    const { text, sent } = synth('random 30', {
      ...BENCH,
      pins: { tx: width, rx: width },
      clockRate: 21e6,
      skew: 15,
      jitter: 1,
    });
    return expectWhole({ text: withoutColumns(text, ['VLYNQ_CLK']), sent }, []);
  });
});

describe('polarity', () => {
  const { text, sent } = synth('random 30', { format: 'csv', pins: { tx: 3, rx: 2 } });

  test.each(someOf([[[2, 3, 4, 5, 6]], [[5, 6]], [[3]], [[2, 4, 6]]]))(
    'inverted columns %j are detected',
    async (columns) => {
      const { signals } = (await expectWhole({ text: invert(text, columns), sent }, [])).capture;
      expect([...signals.tx.inverted.value, ...signals.rx.inverted.value]).toEqual(
        columns.map((at) => rowsOf(text)[0][at]),
      );
      expect(signals.rx.inverted.source).toBe('detected');
    },
  );

  test('responses that fit either way are assumed, and --invert sets them', async () => {
    const reads = synth('tx read 0x1000 23456789 times=5', { format: 'csv', pins: PINS });
    const upsideDown = invert(reads.text, [4, 5]);
    expect((await run(upsideDown)).capture.signals.rx.inverted).toEqual({ value: [], source: 'assumed' });
    await expectWhole({ text: upsideDown, sent: reads.sent }, [], { invert: ['rx'] });
  });
});

longTest('the printed flags reproduce a mended decode', () => {
  const path = file(
    'rough.csv',
    invert(synth('random 20', { ...BENCH, ringing: 0.05, delay: 40, skew: 60 }).text, [3]),
  );
  const [{ flags }, ...rest] = jsonLines(cli([path, '--json']).stdout);
  expect(flags).toEqual(expect.arrayContaining(['--tx-delay', '--invert', 'VLYNQ_TXD1']));
  expect(jsonLines(cli([path, '--json', ...flags]).stdout).slice(1)).toEqual(rest);
});

describe('timing', () => {
  const timing = (input) => jsonLines(cli(['timing', '--json'], { input }).stdout);

  test('measures the clock and each pin', () => {
    const [clock, ...rest] = timing(synth('random 30', { ...BENCH, duty: 0.4, delay: 30, ringing: 0.02 }).text);
    expect(clock).toMatchObject({
      name: 'VLYNQ_CLK',
      role: 'clock',
      samplesPerClock: 8.7,
      resolution: 10,
      duty: expect.closeTo(0.4, 1),
    });
    expect([Math.round(clock.frequency / 1e4), clock.glitches > 20, rest.pop().capture]).toEqual([1150, true, 'poor']);
    expect(rest.map(({ role }) => role)).toEqual(['tx', 'tx', 'rx', 'rx']);
    for (const { delay, eye, glitches } of rest)
      expect([Math.abs(delay - 30) < 3, eye > 0.9, glitches]).toEqual([true, true, 0]);
  });

  test('gives an ideal capture its exact figures', () => {
    const records = timing(synth('random 9').text);
    expect(records[1]).toMatchObject({ delay: 2, setup: 8, hold: 2, eye: 1 });
    expect(records.at(-1).capture).toBe('good');
  });

  longTest('works where nothing decodes', () => {
    const input = synth('tx noise 0.5\nrx noise 0.5\nidle 900', { ...BENCH, delay: 30 }).text.replace(
      /\n(.*\n){400}/,
      '\n',
    );
    const records = timing(input);
    expect([records.length, records.at(-1).advice]).toEqual([6, [expect.stringContaining('No VLYNQ link decodes')]]);
  });
});
