// For each row of docs/limits.md: an input that just fits when the limit is made small, and what happens one below that.
import { EventEmitter } from 'node:events';
import { chmodSync, closeSync, openSync, readFileSync } from 'node:fs';
import { delimiter } from 'node:path';
import { jest } from '@jest/globals';
import { strFromU8, strToU8, unzipSync, zipSync } from 'fflate';
import { run as runCommand } from '../../src/cli/main.js';
import { SecondThread } from '../../src/cli/threads/second-thread.js';
import { range } from '../../src/model/arrays.js';
import { workerThreads } from '../../src/model/built-ins.js';
import { perDirection } from '../../src/model/places.js';
import { Replay } from '../../src/pipeline/replay.js';
import { Changes } from '../../src/read/capture/changes.js';
import { framed, synth, table } from '../support/captures.js';
import { scratch } from '../support/cli.js';
import { compared } from '../support/comparing.js';
import { FIXTURES, session } from '../support/dialects.js';
import { channelsOf, dsViewMembers, saleaeMembers, scopeCsv } from '../support/instruments.js';
import { decodeNotation, decodeScript } from '../support/symbols.js';

const file = scratch();

function once(make) {
  let made;
  return () => (made ??= make());
}

/** Runs the command from the source, whose limits a test can change. A function among the words gives a file's content. */
function command(...words) {
  const args = once(() => words.map((word, at) => (typeof word === 'function' ? file(`input${at}`, word()) : word)));
  return async () => {
    const [output, errors] = ['output', 'errors'].map((name) => openSync(file(name), 'w'));
    const status = await runCommand(args(), { input: [], output, errors });
    [output, errors].forEach((descriptor) => closeSync(descriptor));
    return `${readFileSync(file('errors'))}${readFileSync(file('output'))}exit ${status}`.replace(/time="[\d.]+"/g, '');
  };
}

const vcd = (script, settings) => () => synth(script, settings).text;
const csv = (script, settings) => vcd(script, { format: 'csv', ...settings });
const taps = (script) => csv(script, { symbols: true });
const html = (capture, ...flags) => command(capture, '--format', 'html', ...flags);
const channels = once(() =>
  channelsOf(csv('tx write 0 1', { pins: { tx: 1, rx: 1 }, clockRate: 10e6, sampleRate: 100e6 })()),
);
const zipped = (members) => () => zipSync(members());
const [sal, dsl] = [zipped(() => saleaeMembers(channels(), 1)), zipped(() => dsViewMembers(channels()))];
const fixture = (name) => () => FIXTURES[name][2];
const repeat = (count, make) => range(count).map(make).join('\n');
const withSignals = (count, capture) => () =>
  capture().replace(
    '$enddefinitions',
    `${repeat(count, (at) => `$var wire 1 x${at} other${at} $end`)}\n$enddefinitions`,
  );

function sessionWithAnalog() {
  const members = unzipSync(session((bytes) => ({ 'logic-1': bytes })));
  const volts = new Uint8Array(
    Float32Array.from(range(members['logic-1'].length / 2), (at) => 3 * ((at >> 4) & 1)).buffer,
  );
  const metadata = strToU8(`${strFromU8(members.metadata)}analog16=A0\nanalog17=A1\n`);
  return zipSync({ ...members, metadata, 'analog-1-16-1': volts, 'analog-1-17-1': volts });
}

/** Idle reads the same on pins that are the wrong way up, so only traffic can show that they are. */
const withInverted = (pins, capture) => () => {
  const [heading, ...rows] = capture().trimEnd().split('\n');
  const isInverted = heading.split(',').map((name) => pins.test(name));
  const inverted = (row) => row.split(',').map((cell, at) => (isInverted[at] ? 1 - cell : cell));
  return `${[heading, ...rows.map(inverted)].join('\n')}\n`;
};

/** How many of these batches go to a thread that takes none. */
async function batchesSentToStuckThread(count) {
  const stuck = Object.assign(new EventEmitter(), { postMessage: jest.fn(), terminate() {} });
  const stub = jest.spyOn(workerThreads(), 'Worker').mockReturnValue(stuck);
  const thread = new SecondThread('print-thread');
  stub.mockRestore();
  const takes = range(count).map(() => thread.take([{ type: 'gap' }]));
  const sent = stuck.postMessage.mock.calls.length;
  stuck.emit('message', { result: null });
  await Promise.all(takes);
  return String(sent);
}

function inWideBus() {
  const rows = framed('3f 00 10 00 00 01 02 03 04 T '.repeat(6))[0].map(
    (word, at) => `#${at} b${word}${'0'.repeat(64)} !`,
  );
  return `$timescale 1ns $end $var wire 74 ! bus $end $enddefinitions $end\n${rows.join('\n')}\n`;
}

const records = (decode) => () => JSON.stringify(decode().records);
const script = (steps, options) => records(() => decodeScript(steps, options));
/** The input stalls after this many symbols of each direction. */
const stallAt = (count) => (messages) => {
  const { deliveries } = messages[1];
  const part = (from, to, horizon) => ({
    type: 'symbols',
    deliveries: perDirection((dir) => {
      const { symbols, times } = deliveries[dir];
      return { symbols: symbols.slice(from, to), times: times.slice(from, to), horizon, markers: [] };
    }),
  });
  messages.splice(
    1,
    1,
    part(0, count, deliveries.tx.times[count]),
    { type: 'stall', lull: 'stalled' },
    part(count, undefined, Infinity),
  );
};
const [READ, ANSWER] = ['bf 00 10 00 00 T', 'f0 04 01 02 03 04 T'];
const writes = (count, value = 1) => range(count).map((at) => `write ${at}0 ${value}${at}`);
const differences = (bad, good, flags) => () => compared(bad, good, flags).lines.join('\n');

const withVariables = (variables, attempt) => async () => {
  const before = Object.entries(variables()).map(([name, value]) => [name, globalThis.setVariable(name, value)]);
  try {
    return await attempt();
  } catch (error) {
    return error.message;
  } finally {
    for (const [name, value] of before) globalThis.setVariable(name, value);
  }
};

/** Where a limit only moves data to a temporary file, that shows once there is nowhere to put one. */
const withNoTemporaryFolder = (attempt) =>
  withVariables(() => ({ TMPDIR: file('absent'), TEMP: file('absent'), TMP: file('absent') }), attempt);

/** A stand-in for fst2vcd that takes half a second to begin. */
function slowConverter() {
  chmodSync(file('fst2vcd', `#!/bin/sh\nsleep 0.5\ncat "${file('converted.vcd', vcd(SMALL)())}"\n`), 0o755);
  return { PATH: file('.') + delimiter + process.env.PATH };
}

/** All of tx's symbols come before any of rx's. */
function txRunsAhead(messages) {
  const { tx, rx } = messages[1].deliveries;
  const none = (horizon) => ({ symbols: new Int32Array(), times: new Float64Array(), horizon, markers: [] });
  const batches = [
    { tx, rx: none(0) },
    { tx: none(Infinity), rx },
  ];
  messages.splice(1, 1, ...batches.map((deliveries) => ({ type: 'symbols', deliveries })));
}

function keptForPreview() {
  const [replay, changes] = [new Replay(), new Changes()];
  for (const time of range(20)) changes.closeStep(time);
  replay.take(changes);
  return replay.isKept ? 'kept' : 'dropped';
}

const REFUSED = /the limit.*\n[^]*exit 2$/;
const SMALL = 'tx write 0x100 1\ntx read 0x200 2';
const FLIPS = repeat(5, () => 'tx flip 3\nidle 300');
const LONG = `tx write 0x1000 01 times=700\n${FLIPS}\ntx write 0x1000 01 times=700`;

/**
 * Each case has the start of its row, the limit, its bound, the attempt, and what the attempt gives past the bound. The
 * bound is the least value at which the input fits. Where that is not exact, it is a value that fits and one that does not.
 * A limit that is never to show in the result has only the first of those.
 */
// prettier-ignore
export const QUICK = [
  ['Records waiting for an earlier one', 'waitingRecords', 21, script('init\nidle 200\ntx read 0 1 latency=900 nowait\ntx write 0 1 times=20'), /within the limit of \d+ later records/],
  ['Records waiting for an earlier one', 'waitingEvents', 31, script('init\nidle 200\ntx read 0 1 latency=900'), /"unanswered"/],
  ['Outstanding reads', 'outstandingReads', 5, script('init\ntx read 0 1 latency=200 nowait times=5'), /within the limit of 4 later reads/],
  ['Outstanding reads', 'readWait', 283, script('init\ntx read 0 1 latency=300'), /within the limit of \d+ symbols/],
  ['Reads that wait to see', 'recentPairs', 4, records(() => decodeNotation(`I*500 ${`${READ} `.repeat(5)}`, `I*540 ${`${ANSWER} `.repeat(4)}`, { tail: 1100 })), /"status":"ok"/],
  ['Records that a stalled input shows early', 'earlyRecords', 3, script('init\ntx read 0 1 latency=300 nowait\ntx write 0 1 times=3', { isWatched: true, edit: stallAt(150) }), /"summary"/],
  ['Symbols that one direction may run ahead', 'symbolLead', 106, script('init\nrx write 0 1\nidle 30\ntx write 4 2', { edit: txRunsAhead }), /"summary"/],
  ['The start of a live input', 'previewWeight', 20, keptForPreview, /dropped/],
  ['Bad words among which', 'surveyedWords', 14, script('tx encoder 100101=111101\nrandom 60', { isFromDesign: true }), /13 of the/],
  ['Incidents that wait', 'openIncidents', 7, script(`answer-errors\ntx read 0 1 unanswered nowait\n${FLIPS}\ninit`), /"verdict"/],
  ['Addresses whose waiting', 'waitedAddresses', 3, script(repeat(8, (at) => `tx read 0x500 1 latency=60\ntx read ${64 * at} length=4 latency=20 times=2`)), /"bottleneck"/],
  ['Complaints among which', 'examinedComplaints', 6, script(repeat(8, () => 'tx write 0x300 bytes=01f10304\nidle 3\nrx raw /E/\nrandom 2\nidle 70')), /"summary"/],
  ['Bytes kept of an overlong packet', 'rawPacketBytes', 75, records(() => decodeNotation(`1f 40 00 10 00 00 ${'5a '.repeat(70)}T`, 'I')), /oversize-packet/],
  ['Packets on which other readings', 'loggedAddresses', 40, records(() => decodeScript('tx write 0x1000 length=16 times=40', { areConventionsOpen: true }, { addressOrder: 'high-first' })), /"summary"/],
  ['Distinct latencies', 'distinctLatencies', 5, script(repeat(5, (at) => `tx read 0 1 latency=${20 + 4 * at}`)), /"approximate":true/],
  ['Addresses that `stats` counts', 'countedAddresses', 6, script(repeat(6, (at) => `tx write ${64 * at} 1`), { withBusiest: true }), /"busiest"/],
  ['Transactions that `check` lines up', 'diffWindow', 10, differences([...writes(9, 2), ...writes(30)], writes(30), { maxDifferences: 99 }), /missing|moved|~/],
  ['How far a transaction may move', 'moveReach', 38, differences([...writes(90).slice(1), writes(1)[0]], writes(90)), /missing[^]*extra/],
  ['Differences that `check` counts', 'differences', 21, differences(writes(20, 2), writes(20)), /at least/],
];

// prettier-ignore
export const LONG_CASES = [
  ['A CSV line', 'lineBytes', 302, command(() => table('3f 00 10 00 00 01 02 03 04 T').replace('time_ns', `# ${'x'.repeat(300)}\ntime_ns`)), REFUSED],
  ['CSV columns', 'csvColumns', 3, command(taps(SMALL)), REFUSED],
  ['VCD header', 'vcdHeaderBytes', 6393, command(withSignals(200, vcd(SMALL))), REFUSED],
  ['VCD header', 'signals', 9, command(vcd(SMALL)), REFUSED],
  ['VCD header', 'scopeDepth', 3, command(() => `$scope module a $end $scope module b $end ${vcd(SMALL)()}`), REFUSED],
  ['Unchanged samples in a row', 'filledSamples', 122, command(() => `${fixture('VCD, Vivado ILA')()}\n#200\n`), REFUSED],
  ['A zip archive', 'archiveEntries', 4, command(sal), REFUSED],
  ['A zip archive', 'archiveMetadataBytes', 431, command(sal), REFUSED],
  ['Expansion of a member', 'expansionRatio', 6, command(dsl), /limit of \d+:1[^]*exit 2$/],
  ['Channels of a Saleae', 'channels', 3, command(sal), REFUSED],
  ['One block of a Saleae session', 'saleaeBlockBytes', 601, command(sal), REFUSED],
  ['A temporary file', 'spooledBytes', 262144, command(() => scopeCsv('Rigol', channelsOf(csv('random 12', { pins: { tx: 1, rx: 1 }, clockRate: 10e6, sampleRate: 100e6 })()))), REFUSED],
  ['Silence from `fst2vcd`', 'converterSilenceMs', [3000, 100], withVariables(slowConverter, command(() => `\0\0\0\0\0\0\0\x01\x49${'\0'.repeat(400)}`)), /gave nothing[^]*exit 2$/],
  ['A synth script or a map', 'sideFileBytes', 32, command('synth', () => SMALL), REFUSED],
  ['The part of its range that `extract`', 'imageBytes', 4097, command('extract', taps('tx write 0 1\ntx write 0x2000 2'), '--address', '0..0x2003'), REFUSED],
  ['`--context`', 'contextRecords', 7, command(taps(SMALL), '--context', '7'), /from 0 to 6[^]*exit 2$/],
  ['The span of a `cut`', 'cutScratchBytes', 112180, command('cut', vcd('random 20'), '--from', '0', '--to', '1s'), REFUSED],
  ['The span of a `cut`', 'cutMemoryBytes', 116276, withNoTemporaryFolder(command('cut', vcd('random 20'), '--from', '0', '--to', '1s')), /temporary/],
  ['Wires that `cut --keep` adds', 'keptLines', 14, command('cut', withSignals(5, vcd(SMALL)), '--from', '0', '--keep', 'all'), REFUSED],
  ['What lies within `--before`', 'cutRecords', 12, command('cut', taps('tx write 0 1 times=9\nrx raw /E/'), '--on', 'error'), REFUSED],
  ['Runs of doubtful reads', 'cutDoubts', 3, command('cut', 'samples/noisy-pin.vcd', '--from', '0'), REFUSED],
  ['The part of `--ram`', 'ramBytes', 128, command(taps('tx write 0 1\ntx write 0x100 1'), '--ram', '0..0xfff'), REFUSED],
  ['CSV lines read to find the layout', 'csvHeadLines', 3, command(() => table('I*20 3f 00 10 00 00 01 02 03 04 T').replace(/\b[01]{10}\b/g, (word) => parseInt(word, 2).toString(16))), /exit/],
  ["A sigrok session's analog channels", 'channels', 2, command('signals', () => sessionWithAnalog()), /exit/],
  ['Bits in which a link is looked for', 'busBits', 65, command(() => inWideBus()), /no VLYNQ link|not found/],
  ['Detection window', 'windowWeight', 44656, command(csv('tx write 0 1 times=200\ntx write 0 length=9', { countBias: 1 })), /settings-changed/],
  ['Changing signals tried per window', 'candidateSignals', 9, command(() => csv('random 8')().replace(/VLYNQ_[TR]XD|VLYNQ_CLK/g, (name, at) => `n${at}_`)), /exit/],
  ['Search per window', 'searchWork', 3663937, command(() => csv('random 8')().replace(/VLYNQ_[TR]XD|VLYNQ_CLK/g, (name, at) => `n${at}_`)), /exit/],
  ['Links, and candidates', 'explainedCandidates', 3, command('signals', '--explain', vcd(SMALL)), /exit 0$/],
  ['Idle backlog', 'backlogBytes', [1 << 16, 1 << 14], command(csv(`idle 20000\nrandom 9`, { nibbleOrder: 'type-low', pins: { tx: 2, rx: 2 } })), /settings-changed/],
  ['New looks at an idle direction', 'revisions', 1, command(withInverted(/RXD/, csv('tx write 0 length=64 times=600\nrx write 0 length=9 times=9'))), /rx +error +reserved-type/],
  ['Edges of a pin while the clock is stopped', 'waitingEdges', [8, 6], command(csv('random 6', { sampleRate: 1e9, ringing: 0.05 })), /exit/],
  ['Widths and clock rates', 'stretches', 1, command('stats', '--json', 'test/captures/reset-4-to-2-pins.csv.gz'), /exit 0$/],
  ['Waiting for the second thread', 'queuedBatches', 3, () => batchesSentToStuckThread(3), /^2$/],
  ['Samples that `cut --on` holds', 'cutScratchBytes', [1 << 25, 1 << 20], command('cut', vcd('tx read 0 1 unanswered\nidle 40000', { pins: { tx: 1, rx: 1 } }), '--on', 'error', '--before', '1us', '--after', '1us'), /exit/],
  ['Records that a cut carries', 'cutMends', 6, command('cut', 'test/captures/cut-needs-mends.vcd.gz', '--from', '0'), /"unmendedFrom":\d/],
  ['The state of one rule in a cut', 'cutRuleBytes', 409, command('cut', taps('tx write 0 1\nidle 300\ntx read 0 2'), '--ram', '0..99', '--from', '5us'), /exit 0$/],
  ['Records that wait behind a run', 'waitingRecords', [200, 20], command(taps(`init\n${repeat(150, (at) => `tx read 0 1\nrx write ${64 * at} ${at}\nidle 60`)}`), '--fold'), /exit 0$/],
  ['HTML rows', 'htmlRows', [344, 288], html(taps('tx write 0 1 times=1300')), /left out|leaves out/],
  ['HTML rows that open field by field', 'htmlDetails', 5, html(taps('tx write 0 1 times=5')), /exit 0$/],
  ['A capture whose whole waveform', 'htmlWholeTransactions', [1628, 1256], html(taps(LONG)), /exit 0$/],
  ['Timing in the HTML report', 'htmlTimedSteps', 2605, html(vcd('random 60')), /of the first \d+ clocks/],
  ['Changes of wiring', 'htmlLanes', 4, html('test/captures/reset-4-to-2-pins.csv.gz'), /exit 0$/],
  ['HTML findings and events', 'htmlNotices', 7, html(taps(FLIPS)), /"noticesUntil":\d/],
  ['Those tiles', 'htmlWaveBytes', [176128, 147456], html(taps(`${LONG}\n${LONG}`)), /exit 0$/],
  ['Samples that a report holds', 'htmlScratchBytes', [6 << 20, 4 << 20], html(vcd('tx write 0 1 times=2100\ntx read 0 1 latency=9000\nidle 900')), /exit 0$/],
  ['Golden lines that', 'heldGoldenBytes', 8192, withNoTemporaryFolder(differences(writes(700), writes(700))), /temporary/],
  ['Differences and their context', 'heldDifferenceBytes', 4096, withNoTemporaryFolder(differences(writes(200, 2), writes(200), { maxDifferences: Infinity })), /temporary/],
  ['Lines of one failure', 'keptFailureLines', 4, command('check', taps(repeat(4, (at) => `tx write ${at} 1`)), '--against', taps(repeat(4, (at) => `tx write ${at} 2`)), '--junit', '-'), /exit 1$/],
];
