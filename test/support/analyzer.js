// A bench capture: probes in any order, among unrelated channels, under names that say nothing.
import { Random } from '../../src/synth/random.js';
import { pinSamples } from './captures.js';

const DECOYS = {
  stuck: (random) =>
    (
      (level) => () =>
        level
    )(random.below(2)),
  noisy: (random) => () => random.below(2),
  synchronous: (random) =>
    (
      (level) => (_, phase) =>
        (level = phase === 1 ? random.below(2) : level)
    )(0),
  periodic: (random) =>
    (
      (half) => (tick) =>
        Math.floor(tick / half) & 1
    )(1 + random.below(24)),
};

/** Four rows per clock, in Saleae's layout. Up to four pins go in any order; more keep their order or reverse it. */
export function benchCapture(script, settings, decoys = 0) {
  const random = new Random(settings.seed ?? 1);
  const samples = pinSamples(script, settings);
  const falling = Number(settings.edge === 'falling');
  const channels = [{ level: (_, phase) => Number(phase === 0 || phase === 1) ^ falling }];
  for (let count = 0; count < decoys; count++) channels.push({ level: Object.values(DECOYS)[random.below(4)](random) });
  for (const dir of ['tx', 'rx']) {
    const level = (pin) => (tick, phase) => samples[dir][(tick >> 2) - Number(phase === 0)]?.[pin] ?? 0;
    for (const pin of samples[dir][0].keys()) channels.push({ dir, pin, level: level(pin) });
  }
  const order = channels
    .map((channel) => [random.fraction(), channel])
    .sort((a, b) => a[0] - b[0])
    .map(([, channel]) => channel);
  for (const dir of ['tx', 'rx']) {
    const pins = channels.filter((channel) => channel.dir === dir);
    if (random.chance(0.5)) pins.reverse();
    if (pins.length > 4) order.forEach((channel, at) => channel.dir === dir && (order[at] = pins.shift()));
  }
  const rows = [`Time [s],${order.map((_, at) => `Channel ${at}`)}`];
  for (let tick = 0; tick < 4 * samples.tx.length; tick++)
    rows.push(`${(tick * 5e-9).toFixed(9)},${order.map(({ level }) => level(tick, tick & 3))}`);
  const namesOf = (dir) =>
    samples[dir][0].map((_, pin) => `Channel ${order.findIndex((it) => it.dir === dir && it.pin === pin)}`);
  return { text: `${rows.join('\n')}\n`, sent: samples.sent, names: { tx: namesOf('tx'), rx: namesOf('rx') } };
}

/** What was sent, with the directions named as the decoder has named them. */
export function asNamed({ sent, names }, capture) {
  if (
    !capture.signals.rx?.data.some((name) => names.tx.includes(name)) &&
    !capture.signals.tx?.data.some((name) => names.rx.includes(name))
  )
    return sent;
  return sent.map((it) => ({ ...it, dir: it.dir === 'tx' ? 'rx' : 'tx' }));
}

export function withoutColumns(text, names) {
  const rows = text
    .trim()
    .split('\n')
    .map((row) => row.split(','));
  return `${rows.map((row) => row.filter((_, at) => !names.includes(rows[0][at]))).join('\n')}\n`;
}
