// Writes a capture in the instruments' own layouts. A channel is its name, first level, edges and end, in samples of 10 ns.
import { strToU8 } from 'fflate';

const RATE = 1e8;

/** From synth's CSV at 100 MS/s. */
export function channelsOf(text) {
  const [header, ...rows] = text.trim().split('\n');
  const channels = header
    .split(',')
    .slice(1)
    .map((name) => ({ name, edges: [] }));
  for (const row of rows) {
    const [time, ...levels] = row.split(',').map(Number);
    const sample = Math.round(time * RATE);
    channels.forEach((channel, at) => {
      channel.level ??= levels[at];
      if (levels[at] !== (channel.level ^ (channel.edges.length & 1))) channel.edges.push(sample);
      channel.end = sample + 1;
    });
  }
  return channels;
}

const number = (size, write) => (value) => {
  const bytes = Buffer.alloc(size);
  bytes[write](write.includes('Big') ? BigInt(value) : value);
  return bytes;
};
const [u16, u32, u64, f64] = [
  number(2, 'writeUInt16LE'),
  number(4, 'writeUInt32LE'),
  number(8, 'writeBigUInt64LE'),
  number(8, 'writeDoubleLE'),
];
const saleae = (version, type, ...rest) =>
  Buffer.concat([Buffer.from('<SALEAE>'), u32(version), u32(type), ...rest.flat(2)]);

function levelsOf({ level, edges, end }) {
  const levels = new Uint8Array(end);
  [0, ...edges].forEach((from, at) => levels.fill(level ^ (at & 1), from, edges[at]));
  return levels;
}

export function digitalExport({ level, edges, end }, version) {
  const times = Buffer.from(Float64Array.from(edges, (sample) => sample / RATE).buffer);
  const span = [f64(0), f64(end / RATE), u64(edges.length), times];
  return version === 0 ? saleae(0, 0, u32(level), span) : saleae(1, 0, u64(1), u32(level), f64(RATE), span);
}

/** 0 to 3.3 V, with slopes and noise. */
function voltsOf(channel, seed = 1) {
  let state = 2026 + seed;
  const random = () => (state = (state * 48271) % 2147483647) / 2147483647;
  let volts = 3.3 * channel.level;
  return Float32Array.from(
    levelsOf(channel),
    (level) => (volts += 0.7 * (3.3 * level - volts)) + 0.08 * (random() + random() - 1),
  );
}

export function analogExport(channel, version) {
  const samples = [u64(4), u64(channel.end), Buffer.from(voltsOf(channel).buffer)];
  return version === 0
    ? saleae(0, 1, f64(0), u64(4 * RATE), samples)
    : saleae(1, 1, u64(1), f64(0), f64(0), f64(4 * RATE), samples);
}

function runBytes(length) {
  const bytes = [];
  let rest = length - 1;
  for (; rest > 63; rest = Math.floor(rest / 128)) bytes.unshift((rest % 128) | (bytes.length > 0 ? 0x80 : 0));
  return [rest | (bytes.length > 0 ? 0x40 : 0), ...bytes];
}

export function saleaeMembers(channels, version, blockSamples = 3001) {
  const member = ({ level, edges, end }) => {
    const blocks = [];
    for (let begin = 0, next = 0; begin < end; begin += blockSamples) {
      const last = Math.min(end, begin + blockSamples);
      if (edges[next] === begin) next++;
      const opening = level ^ (next & 1);
      const bounds = [begin];
      while (edges[next] < last) bounds.push(edges[next++]);
      const runs = Buffer.from(bounds.flatMap((from, at) => runBytes((bounds[at + 1] ?? last) - from)));
      const rest =
        version === 1
          ? [...[last - begin, RATE, 1, runs.length].map(u64), runs, u64(1), u64(0), u64(0), u32(opening)]
          : [u16(opening), u64(runs.length), runs];
      blocks.push([u64(begin), u64(last), ...rest]);
    }
    return saleae(version, 100, Buffer.of(1), f64(RATE), u64(0), f64(0), Buffer.of(0, 0), u64(blocks.length), blocks);
  };
  const binData = channels.map((_, at) => ({ type: 'Digital', deviceChannel: at, file: `./digital-${at}.bin` }));
  const rowsSettings = channels.map(({ name }, at) => ({ name, channel: { type: 'Digital', deviceChannel: at } }));
  const members = channels.map((channel, at) => [`digital-${at}.bin`, member(channel)]);
  return { 'meta.json': strToU8(JSON.stringify({ binData, data: { rowsSettings } })), ...Object.fromEntries(members) };
}

/** The channels' numbers have gaps, and there are more than ten blocks. */
export function dsViewMembers(channels) {
  const blocks = channels.flatMap((channel, at) => {
    const levels = levelsOf(channel);
    const bytes = Uint8Array.from({ length: levels.length >> 3 }, (_, byte) =>
      levels.subarray(8 * byte, 8 * byte + 8).reduce((bits, level, bit) => bits | (level << bit), 0),
    );
    const size = Math.ceil(bytes.length / 12);
    return Array.from({ length: 12 }, (_, block) => [
      `L-${3 * at}/${block}`,
      bytes.subarray(block * size, (block + 1) * size),
    ]);
  });
  const names = channels.map(({ name }, at) => `probe${at} = ${name}\n`).join('');
  return {
    header: strToU8(`[version]\nversion = 3\n[header]\ndevice mode = 0\nsamplerate = 100 MHz\n${names}`),
    ...Object.fromEntries(blocks),
  };
}

const named = (count, name) => Array.from({ length: count }, (_, at) => name(at + 1));
const CH = (at) => `CH${at}`;

/** The head for so many channels, and a row from a sample's number, its time and its volts. */
export const SCOPES = {
  Rigol: [
    (n) => `X,${named(n, CH)},Start,Increment,\nSequence,${named(n, () => 'Volt')},0.000000e+00,1.000000e-08`,
    (at, _, volts) => `${at},${volts.map((v) => v.toExponential(2))},`,
  ],
  Siglent: [
    (n) =>
      `Record Length,Analog:9000\nSample Interval,CH1:1.000000E-08\nVertical Units,CH1:V\nModel Number,SDS\nSource,${named(n, CH)}\nSecond,${named(n, () => 'Volt')}`,
    (_, time, volts) => ` ${time.toFixed(11)},${volts.map((v) => ` ${v.toFixed(5)}`)}`,
  ],
  Tektronix: [
    (n) =>
      `Model,MSO\nFirmware Version,1.0\n\nWaveform Type,ANALOG\nSample Interval,1e-08\nRecord Length,9000\n,,\nTIME,${named(n, CH)}`,
    (_, time, volts) => `${time.toExponential(5)},${volts.map((v) => Number(v.toFixed(2)))}`,
  ],
  Keysight: [
    (n) => `x-axis,${named(n, String)}\nsecond,${named(n, () => 'Volt')}`,
    (_, time, volts) =>
      `+${(time * 1e6).toFixed(3)}E-06,${volts.map((v) => `${v < 0 ? '' : '+'}${(v * 1e3).toFixed(1)}E-03`)}`,
  ],
  PicoScope: [
    (n) => `Zeit;${named(n, (at) => `Kanal ${'ABCDE'[at - 1]}`).join(';')}\n(us);${named(n, () => '(mV)').join(';')}\n`,
    (_, time, volts) =>
      [(time * 1e6).toFixed(4), ...volts.map((v) => (v * 1e3).toFixed(2))].join(';').replaceAll('.', ','),
  ],
  Saleae: [
    (n) => `Time [s],${named(n, (at) => `Channel ${at}`)}`,
    (_, time, volts) => `${time.toFixed(9)},${volts.map((v) => v.toFixed(3))}`,
  ],
};

export function scopeCsv(maker, channels) {
  const [head, row] = SCOPES[maker];
  const traces = channels.map(voltsOf);
  const rows = Array.from({ length: channels[0].end }, (_, at) =>
    row(
      at,
      at / RATE,
      traces.map((trace) => trace[at]),
    ),
  );
  return `${head(channels.length)}\n${rows.join('\n')}\n`;
}

/** Synth's table of changes as raw samples at this rate, with its first channel in the lowest bit. */
export function rawSamples(csv, rate, bytes = 1) {
  const rows = csv.trimEnd().split('\n').slice(1);
  const tickOf = (row) => Math.ceil(parseFloat(row) * rate - 1e-6);
  const first = tickOf(rows[0]);
  const sampleOf = (row) => tickOf(row) - first;
  const count = sampleOf(rows.at(-1)) + 1;
  const samples = Buffer.alloc(bytes * count);
  rows.forEach((row, at) => {
    const levels = parseInt(row.split(',').slice(1).reverse().join(''), 2);
    const end = at + 1 < rows.length ? sampleOf(rows[at + 1]) : count;
    for (let sample = sampleOf(row); sample < end; sample++) samples.writeUIntLE(levels, bytes * sample, bytes);
  });
  return samples;
}
