/** A folder in which an oscilloscope has saved a table for each channel. */
import { join } from 'node:path';
import { fromSystem, inFile, InputError } from '../../../model/errors.js';
import { type Capture, wiresNamed } from '../../capture/capture.js';
import { UNNAMED_CHANNEL } from '../../capture/csv/columns.js';
import { TextReader } from '../../capture/text-reader.js';
import { recorderOf, refuseTooManyChannels, refuseUnknownChannels, StoredTrace } from '../analog-recorder.js';
import { ByteReader } from '../byte-reader.js';
import { counted, readFile } from '../bytes.js';
import { gunzipped } from '../inflate.js';
import { fromChannels, type Opened, type Opening } from '../opened.js';

export const TABLE_FILE = /\.(csv|tsv|txt|dat)(\.gz)?$/i;

interface FileOfTraces {
  channels: { name: string; stem: string; trace: StoredTrace }[];
  capture: Capture;
}

async function readTraces(folder: string, file: string, opening: Opening): Promise<FileOfTraces> {
  const channels: FileOfTraces['channels'] = [];
  const newTrace = (name: string): StoredTrace => {
    const trace = new StoredTrace();
    channels.push({ name, stem: file.replace(TABLE_FILE, ''), trace });
    opening.onClose(() => trace.close());
    return trace;
  };
  const reader = new TextReader({
    ...opening.options,
    // The traces become logic later, with those of the other files.
    recordAnalog: (names) => recorderOf(names, newTrace, () => ({ signals: [], batches: [] })),
  });
  const stored = counted(opening.source, readFile(join(folder, file)));
  const refuseLevels = (batches: Iterable<unknown>): void => {
    if (!batches[Symbol.iterator]().next().done && channels.length === 0)
      throw new InputError(
        "this is a folder, which is read only as an oscilloscope's channels, yet this file holds levels; name one file",
      );
  };
  for await (const bytes of /\.gz$/i.test(file) ? gunzipped(opening.readerOf(stored), opening.findings) : stored)
    refuseLevels(reader.push(bytes));
  refuseLevels(reader.end());
  for (const finding of reader.findings)
    if (!opening.findings.some(({ code }) => code === finding.code))
      opening.findings.push({ ...finding, message: `${file}: ${finding.message}` });
  return { channels, capture: reader.capture! };
}

/** Beside CSV files, text files hold the instrument's setup. */
function tablesAmong(names: string[]): string[] {
  const csv = names.filter((name) => /\.csv(\.gz)?$/i.test(name));
  return csv.length > 0 ? csv : names;
}

/** Whether these are one capture's channels, as they are if the first table holds a single trace of volts. */
export async function areChannelTables(paths: string[]): Promise<boolean> {
  const tables = tablesAmong(paths);
  let traces: number | undefined;
  const reader = new TextReader({
    recordAnalog: ({ length }) => {
      traces = length;
      throw new InputError('the header has told enough');
    },
  });
  const file = new ByteReader(readFile(tables[0]));
  try {
    for await (const bytes of /\.gz$/i.test(tables[0]) ? gunzipped(file, []) : file.rest())
      if (!reader.push(bytes).next().done) return false;
    reader.end().next();
  } catch (error) {
    if (!(fromSystem(error) instanceof InputError)) throw error;
  } finally {
    await file.close();
  }
  return traces === 1 && tables.length > 1;
}

export async function openTraceFolder(folder: string, listed: string[], opening: Opening): Promise<Opened> {
  const names = tablesAmong(listed);
  refuseTooManyChannels(names.length);
  const files: FileOfTraces[] = [];
  for (const name of names)
    files.push(await readTraces(folder, name, opening).catch((error) => Promise.reject(inFile(name, error) as Error)));
  const channels = files.flatMap((file) => file.channels);
  refuseTooManyChannels(channels.length);
  const { dialect, nsPerTick, sampleTicks } = files[0].capture;
  if (files.some(({ capture }) => capture.nsPerTick !== nsPerTick))
    throw new InputError('some of its files have times, and some do not; export every channel in the same way');
  const isOwnName = (name: string): boolean =>
    !UNNAMED_CHANNEL.test(name) && channels.filter((it) => it.name === name).length === 1;
  const signals = wiresNamed(channels.map(({ name, stem }) => (isOwnName(name) ? name : stem)));
  const { threshold } = opening.options;
  refuseUnknownChannels(signals, threshold);
  return fromChannels(
    { format: 'csv', dialect, signals, nsPerTick, sampleTicks },
    channels.map(({ trace }, at) => trace.toLogic(signals, at, threshold)),
  );
}
