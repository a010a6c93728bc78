/** A Saleae Logic 2 session (.sal). The format is unpublished, so each of its own sums is checked. */
import { Kernel } from '../../../kernel/kernel.js';
import { firstWhere } from '../../../model/arrays.js';
import { InputError } from '../../../model/errors.js';
import { formatBytes, LIMITS } from '../../../model/limits.js';
import { wiresNamed } from '../../capture/capture.js';
import type { Edges } from '../../capture/channels/channel-merger.js';
import { refuseTooManyChannels } from '../analog-recorder.js';
import type { Archive } from '../archive.js';
import { ByteReader } from '../byte-reader.js';
import { fromChannels, type Opened } from '../opened.js';
import { readRuns } from './saleae-edges.js';

const EXPORT = 'in Logic 2, use File > Export Raw Data, as binary or CSV';
const VERSIONS = [1, 2, 3];
const DIGITAL = 100;
const INFLATED_BYTES = 1 << 16;
const MOST_EDGES = 1 << 15;
/** The bytes of one entry of a version 1 block's index: a sample, an offset and a level. */
const INDEX_ENTRY = 20;

/** The parts of meta.json that are used. Nothing in it is taken on trust. */
interface Meta {
  binData?: ({ type?: unknown; file?: unknown; deviceChannel?: unknown; index?: unknown } | null)[];
  data?: {
    rowsSettings?: ({ name?: unknown; channel?: { type?: unknown; deviceChannel?: unknown } } | null)[];
    digitalTriggerTime?: unknown;
    timeManager?: { t0?: { type?: unknown } };
  };
}

class DigitalMember {
  rate = NaN;
  private version = 0;
  private trim = [0, Infinity];
  private blocks = 0;

  /** Where the next run starts. */
  private sample = NaN;
  /** Before the edges in `times`. */
  private level = 0;
  private started = false;

  constructor(
    private readonly name: string,
    private readonly input: ByteReader,
    private readonly times: Float64Array,
  ) {}

  async readHeader(): Promise<void> {
    const head = await this.take(41);
    this.version = head.readInt32LE(8);
    if (head.toString('latin1', 0, 8) !== '<SALEAE>') throw this.unlike('it does not start with <SALEAE>');
    if (!VERSIONS.includes(this.version))
      throw new InputError(
        `${this.name} is of version ${this.version}, and only ${VERSIONS.join(', ')} are read; ${EXPORT}`,
      );
    this.rate = head.readDoubleLE(17);
    if (head.readInt32LE(12) !== DIGITAL || !(this.rate >= 1 && this.rate < 1e13))
      throw this.unlike('it has no digital sample rate');
    for (const end of [0, 1]) if ((await this.take(1))[0] === 1) this.trim[end] = await this.number();
    this.blocks = await this.number();
  }

  async *edges(): AsyncGenerator<Edges, void> {
    try {
      for (let block = 0; block < this.blocks; block++) {
        const { begin, end, runs, level } = await this.readBlock();
        if (block === 0) this.level = level;
        else if (begin !== this.sample) throw this.unlike(`block ${block} does not join the one before`);
        this.times[0] = this.sample = begin;
        let at = 0;
        do {
          const opening = at === 0 ? level ^ this.level : 0;
          const ends = this.times.subarray(opening);
          const { count, bytes } = readRuns(runs.subarray(at), this.sample, ends, Kernel.shared);
          if (count > 0) this.sample = ends[count - 1];
          const isLast = (at += bytes) >= runs.length;
          if (isLast ? at > runs.length || this.sample !== end : this.sample >= end)
            throw this.unlike(`the runs of block ${block} do not add up`);
          // Every run but the block's last ends in an edge.
          const edges = this.trimmed(opening + count - Number(isLast && count > 0), begin);
          if (edges) yield edges;
        } while (at < runs.length);
      }
      if ((await this.input.some()).length > 0) throw this.unlike('it goes on after its last block');
    } finally {
      await this.input.close();
    }
  }

  /** Takes the first `count` edges of `times`, and gives those within the session's trim. It is undefined before the trim begins. */
  private trimmed(count: number, begin: number): Edges | undefined {
    const { times, level, sample } = this;
    const [first, last] = this.trim;
    this.level ^= count & 1;
    if (sample <= first) return undefined;
    const skipped = firstWhere(count, (at) => times[at] > first);
    const end = firstWhere(count, (at) => times[at] >= last);
    const start = this.started ? undefined : { time: Math.max(begin, first), level: level ^ (skipped & 1) };
    this.started = true;
    return { times: times.subarray(skipped, end), until: Math.min(sample, last), start };
  }

  private async readBlock(): Promise<{ begin: number; end: number; level: number; runs: Uint8Array }> {
    const head = await this.take(this.version === 1 ? 48 : 26);
    const [begin, end, size] = [0, 8, head.length - 8].map((at) => Number(head.readBigUInt64LE(at)));
    const level = head[16] & 1;
    if (!(begin <= end && end < 2 ** 53)) throw this.unlike('a block ends before it begins');
    if (size > LIMITS.saleaeBlockBytes)
      throw new InputError(
        `${this.name} has a block past the limit of ${formatBytes(LIMITS.saleaeBlockBytes)}; ${EXPORT}`,
      );
    if (this.version > 1) return { begin, end, level, runs: await this.take(size) };
    const runs = Uint8Array.from(await this.take(size));
    const entries = await this.number();
    if (entries === 0 || entries > size + 1) throw this.unlike('a block has no index that fits it');
    return { begin, end, level: (await this.take(entries * INDEX_ENTRY))[16] & 1, runs };
  }

  private async number(): Promise<number> {
    return Number((await this.take(8)).readBigUInt64LE());
  }

  private async take(count: number): Promise<Buffer> {
    const bytes = await this.input.take(count);
    if (bytes.length < count) throw this.unlike('it ends too soon');
    return bytes;
  }

  /** It may be a newer layout as well as damage, so neither is claimed. */
  private unlike(cause: string): InputError {
    return new InputError(`${this.name} is not laid out as the sessions that are known: ${cause}; ${EXPORT}`);
  }
}

function parseMeta(text: string): Meta {
  try {
    return Object(JSON.parse(text)) as Meta;
  } catch {
    throw new InputError(`meta.json is not JSON; ${EXPORT}`);
  }
}

export async function openSaleaeSession(archive: Archive): Promise<Opened> {
  const { binData, data } = parseMeta(await archive.text('meta.json'));
  if (!Array.isArray(binData))
    throw new InputError(`meta.json does not list the channels as the sessions that are known do; ${EXPORT}`);
  const listed = binData
    .flatMap((entry) =>
      entry?.type === 'Digital' && typeof entry.file === 'string'
        ? { file: entry.file.replace(/^\.\//, ''), number: Number(entry.deviceChannel ?? entry.index) }
        : [],
    )
    .sort((a, b) => a.number - b.number);
  if (listed.length === 0)
    throw new InputError(`the session holds no digital channel, and its analog ones are uncalibrated; ${EXPORT}`);
  refuseTooManyChannels(listed.length);
  const rows = Array.isArray(data?.rowsSettings) ? data.rowsSettings : [];
  const names = listed.map(({ number }) => {
    const name = rows.find((row) => row?.channel?.type === 'Digital' && row.channel.deviceChannel === number)?.name;
    return (typeof name === 'string' && name.trim()) || `Channel ${number}`;
  });
  const times = new Float64Array(MOST_EDGES);
  const members = listed.map(
    ({ file }) => new DigitalMember(file, new ByteReader(archive.read(file, INFLATED_BYTES)), times),
  );
  // All inflate at once, and the first member's fault is still the one reported.
  for (const outcome of await Promise.allSettled(members.map((member) => member.readHeader())))
    if (outcome.status === 'rejected') throw outcome.reason;
  const [{ rate }] = members;
  if (members.some((member) => member.rate !== rate))
    throw new InputError(`the channels differ in their sample rate; ${EXPORT}`);
  const trigger = data?.timeManager?.t0?.type === 'trigger' ? Number(data.digitalTriggerTime) : NaN;
  const facts = {
    signals: wiresNamed(names),
    nsPerTick: 1e9 / rate,
    sampleTicks: 1,
    unreadVolts: binData.flatMap((entry) =>
      entry?.type === 'Analog' ? `Channel ${Number(entry.deviceChannel ?? entry.index)}` : [],
    ),
    startNs: trigger >= 0 ? -1e9 * trigger : 0,
  };
  return fromChannels(
    { format: 'saleae', dialect: 'Logic 2 session', ...facts },
    members.map((member) => member.edges()),
  );
}
