/** Stored samples as a VCD. Every line is a wire of its own, since PulseView shows no vectors. */
import { cutComment } from '../../model/cut-state.js';
import { Phrase, TextBuffer } from '../../model/text-buffer.js';
import { formatDuration, PS_PER_NS } from '../../model/units.js';
import { type Layout, type RowTaker, type TakeRow, walkRows } from '../excerpt/rows.js';
import type { SampleStore } from '../excerpt/sample-store.js';
import type { Draft } from './cutter.js';
import type { Mending } from './mender.js';
import { chooseTimescale, type Timescale } from './timescale.js';

const PIECE_BYTES = 1 << 16;
/** A record's time and its row's may each have been rounded. */
const ROUNDING_PS = 2;
const [FIRST_ID, IDS] = [0x25, 0x7f - 0x25];
const [HASH, LINE_END] = Buffer.from('#\n');

const idOf = (wire: number): string =>
  String.fromCharCode(FIRST_ID + (wire % IDS)) + (wire < IDS ? '' : idOf(Math.floor(wire / IDS) - 1));

/** Tracks to write beside the pins. */
export interface Annotations {
  declarations: string[];
  /** In order of time, which is in picoseconds. */
  changes(): Iterator<{ time: number; line: string }, void>;
}

export class VcdWriter {
  private readonly timescale: Timescale;

  constructor(
    private readonly store: SampleStore,
    private readonly layout: Layout,
  ) {
    this.timescale = chooseTimescale(() => this.times());
  }

  /** The file's bytes. Each piece is valid until the next is asked for. */
  *pieces({ carried }: Pick<Draft, 'carried'>, mending: Mending, annotations?: Annotations): Generator<Uint8Array> {
    const { wires, addedClocks } = this.layout;
    const { name, picoseconds, first, grid } = this.timescale;
    // A VCD has no negative times.
    const zero = Math.min(0, Math.round(first / picoseconds));
    const names = [...wires, ...addedClocks].map((it) => it.name);
    const ids = names.map((_, wire) => idOf(wire));
    const header = [
      '$version vlynq-decode cut $end',
      cutComment({ ...carried, ...mending, grid, timeZero: zero }),
      `$timescale ${name} $end`,
      // `$timezero` would say this to GTKWave, but Surfer refuses a file that has it.
      ...(zero < 0
        ? [`$comment Time 0 here is ${formatDuration((zero * picoseconds) / PS_PER_NS)} in the capture $end`]
        : []),
      ...names.map((it, wire) => `$var wire 1 ${ids[wire]} ${it} $end`),
      ...(annotations?.declarations ?? []),
      '$enddefinitions $end\n',
    ];
    const out = new TextBuffer().text(header.join('\n'));
    const pins = rowWriter(out, ids, picoseconds, zero);
    const rows = walkRows(this.store, this.layout, annotations ? withTracks(pins, annotations, out) : pins);
    while (!rows.next().done) if (out.length >= PIECE_BYTES) yield out.take();
    yield out.take();
  }

  private *times(): Generator<Float64Array> {
    const single: number[] = [];
    const batches: Float64Array[] = [];
    const taker: RowTaker = { take: (time) => single.push(time), takeMany: ({ times }) => batches.push(times) };
    // A batch's rows come either one by one or all at once.
    for (const rows = walkRows(this.store, this.layout, taker); !rows.next().done;)
      yield batches.pop() ?? Float64Array.from(single.splice(0));
  }
}

/** A track changes at the first row that is not before its time. With no row added, the file decodes as the plain cut does. */
function withTracks(pins: RowTaker, annotations: Annotations, out: TextBuffer): RowTaker {
  const changes = annotations.changes();
  let next = changes.next();
  return {
    take(time, levels, afterGap) {
      pins.take(time, levels, afterGap);
      for (; !next.done && next.value.time <= time + ROUNDING_PS; next = changes.next())
        out.text(`${next.value.line}\n`);
    },
  };
}

/** A tick lasts `picoseconds`, and the first is `zero`. */
function rowWriter(out: TextBuffer, ids: string[], picoseconds: number, zero: number): RowTaker {
  const endings = ids.map((id) => new Phrase(`${id}\n`));
  const written = new Uint8Array(ids.length);
  let now = NaN;
  const take: TakeRow = (time, levels, afterGap) => {
    if (afterGap) out.text(`$dumpoff\n${ids.map((id) => `x${id}\n`).join('')}$end\n`);
    if (time !== now)
      out
        .byte(HASH)
        .digits(Math.round(time / picoseconds) - zero, 0)
        .byte(LINE_END);
    now = time;
    if (afterGap) out.text('$dumpon\n');
    for (let wire = 0; wire < written.length; wire++)
      if (afterGap || levels[wire] !== written[wire]) out.byte((written[wire] = levels[wire])).phrase(endings[wire]);
    if (afterGap) out.text('$end\n');
  };
  return {
    take,
    takeMany(rows, levels) {
      rows.spell(out, now, picoseconds, zero, FIRST_ID);
      now = rows.times.at(-1) ?? now;
      written.set(levels);
    },
  };
}
