// The benchmark's inputs, other than those that `synth` writes by itself.
import { closeSync, mkdirSync, openSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { gzipSync } from 'node:zlib';
import { zipSync } from 'fflate';
import { channelsOf, digitalExport, dsViewMembers, rawSamples, saleaeMembers } from '../test/support/instruments.js';

const OTHER_SIGNALS = 2000;
const PIECE_BYTES = 1 << 24;
const SALEAE_BLOCK_SAMPLES = 1 << 18;

/** The capture is made piece by piece, since its table would be too long for a string. */
export function saveAsRaw(csv, target, rate) {
  const table = readFileSync(csv);
  const file = openSync(target, 'w');
  const lineAfter = (place) => table.indexOf('\n', place) + 1 || table.length;
  for (let start = lineAfter(0), end; start < table.length; start = end) {
    end = lineAfter(start + PIECE_BYTES);
    // With the next piece's first row, up to which this piece's last lasts.
    const samples = rawSamples(`\n${table.toString('latin1', start, lineAfter(end))}`, rate);
    writeFileSync(file, end < table.length ? samples.subarray(0, -1) : samples);
  }
  closeSync(file);
  rmSync(csv);
  return target;
}

export function saveAsGzip(source) {
  writeFileSync(`${source}.gz`, gzipSync(readFileSync(source), { level: 1 }));
  return `${source}.gz`;
}

export function saveAsDsView(csv, target) {
  writeFileSync(target, zipSync(dsViewMembers(channelsOf(readFileSync(csv, 'latin1')))));
  return target;
}

/** The same capture as a session, and as a folder of binary exports. Those hold no names, so all get Logic's own. */
export function saveAsSaleae(csv, session, folder) {
  const text = readFileSync(csv, 'latin1').replace(/^.*/, (header) =>
    header.split(',').map((name, at) => (at === 0 ? name : `Channel ${at - 1}`)),
  );
  writeFileSync(csv, text);
  const channels = channelsOf(text);
  writeFileSync(session, zipSync(saleaeMembers(channels, 2, SALEAE_BLOCK_SAMPLES)));
  mkdirSync(folder);
  channels.forEach((channel, at) => writeFileSync(join(folder, `digital_${at}.bin`), digitalExport(channel, 0)));
}

/** Adds 99 changes of other signals, wires and buses, for each change of the link. */
export function buryInSimulation(source, target) {
  const id = (signal) => String.fromCharCode(48 + (signal % 70), 48 + Math.floor(signal / 70));
  const width = (signal) => [1, 1, 1, 8, 1, 32, 1, 4][signal % 8];
  const declarations = Array.from(
    { length: OTHER_SIGNALS },
    (_, at) => `$var reg ${width(at)} ${id(at)} r${at}_q $end\n`,
  );
  const [header, body] = readFileSync(source, 'latin1').split('$enddefinitions $end\n');
  const file = openSync(target, 'w');
  writeFileSync(
    file,
    `${header}$scope module core $end\n${declarations.join('')}$upscope $end\n$enddefinitions $end\n`,
  );
  let state = 1;
  const random = () => (state = (state * 48271) % 2147483647);
  for (const line of body.trimEnd().split('\n')) {
    const others = Array.from({ length: line.startsWith('#') ? 0 : 99 }, () => {
      const signal = random() % OTHER_SIGNALS;
      const value = random() % 2 ** width(signal);
      return width(signal) === 1 ? `${value}${id(signal)}\n` : `b${value.toString(2)} ${id(signal)}\n`;
    });
    writeFileSync(file, `${line}\n${others.join('')}`);
  }
  closeSync(file);
  return target;
}

/** An analyzer's table of changes as an oscilloscope saves it: a row of noisy volts for each sample. */
export function saveAsScope(csv, target, step) {
  const [header, ...lines] = readFileSync(csv, 'latin1').trimEnd().split('\n');
  const rows = lines.map((line) => line.split(',').map(Number));
  const file = openSync(target, 'w');
  writeFileSync(file, `Model,Synthetic\nSample Interval,${step}\n\n${header.replace('Time [s]', 'TIME')}\n`);
  let [text, sample, state] = ['', 0, 1];
  const volts = (level) => (3.28 * level + 0.04 * (((state = (state * 48271) % 2147483647) % 3) - 1)).toExponential(2);
  for (let at = 0; at + 1 < rows.length; at++) {
    for (; (sample + 0.5) * step < rows[at + 1][0]; sample++)
      text += `${(sample * step).toExponential(7)},${rows[at].slice(1).map(volts)}\n`;
    if (text.length < 1 << 20 && at + 2 < rows.length) continue;
    writeFileSync(file, text);
    text = '';
  }
  closeSync(file);
  return target;
}
