/** Names the write that came just before the link was lost. That it came first is a fact; that it was the cause is not. */
import { type Place, placeOf } from '../../model/places.js';
import type { TransactionRecord } from '../../model/records.js';
import { isPlace, orNull, shape } from '../../model/shapes.js';
import { formatDuration, round } from '../../model/units.js';
import { type Endian, wordsOf } from '../../model/words.js';
import { spellRegister } from '../../protocol/bus/meaning/registers.js';
import { ANY_LOSS, defineRule, type RuleContext } from './rule.js';

/** Symbols from a write's end to the loss. After a write to CTRL, the far end may first wait out its link timeout. */
const [JUST_BEFORE, CTRL_BEFORE] = [256, 2048];
/** A run of more bad symbols than this is a lost link, and not a burst of noise. */
const LASTING_RUN = 80;
/** If the link had errors within this many symbols before a write, it was already failing, and the write is not named. */
const FAILING = 2048;
/** The symbols that a write's packet usually takes beyond its data. */
const USUAL_OVERHEAD = 5;

interface State {
  latest: TransactionRecord | null;
  latestCtrl: TransactionRecord | null;
  lastFault: Place | null;
  /** A read that was left with no response, and whether it is the last transaction so far. */
  waiting: { read: Place; isLast: boolean } | null;
}

const findings = {
  'link-lost-after-write': {
    severity: 'warning',
    class: 'loss',
    facts: ['cause', 'register', 'clockStopped'],
    basis: "What TI's and Linux's drivers guard against",
    usualCause: "The write changed the far end's clock or PLL, or reset it.",
    advice: 'Check what that write does to the far end',
  },
} as const;

interface Loss {
  /** `at` is where the link was lost. `place` is where the finding is put. */
  at: Place;
  place: Place;
  what: string;
  clockStopped?: number;
}

function symbolsAfter(write: TransactionRecord, { time, index }: Place): number {
  const symbols = write.length! + USUAL_OVERHEAD;
  if (time === null || write.time === null || write.endTime === write.time) return index - write.index - symbols;
  return ((time - write.endTime!) * symbols) / (write.endTime! - write.time);
}

function spellWrite(write: TransactionRecord, endian: Endian = 'little'): string {
  const { dir, kind, address, data, label, target } = write;
  const named = write.register
    ? (write.registers ?? [write]).map(spellRegister).join('; ')
    : [label, target && `-> ${target}`].filter(Boolean).join(' ');
  const value = wordsOf(data, endian)[0] + (data!.length > 8 ? ' ...' : '');
  return `the ${dir} ${kind} of ${value} to ${address}${named && ` (${named})`}`;
}

/** Whether this write turns on power management or resets the module, either of which may stop the clock. */
const mayStopClock = (write: TransactionRecord): boolean =>
  (write.registers ?? [write]).some(({ fields }) => fields?.PMEN === 1 || fields?.RESET === 1);

function blame({ at, place, what, clockStopped }: Loss, state: State, context: RuleContext<typeof findings>): void {
  const { latest, latestCtrl } = state;
  const within = (write: TransactionRecord | null, most: number): TransactionRecord | undefined =>
    write && symbolsAfter(write, at) <= most ? write : undefined;
  const isCtrlLast = latestCtrl?.dir === latest?.dir && latestCtrl?.index === latest?.index;
  const ctrlWrite = within(latestCtrl, isCtrlLast ? CTRL_BEFORE : JUST_BEFORE);
  const write = ctrlWrite ?? within(latest, JUST_BEFORE);
  if (!write) return;
  state.latest = state.latestCtrl = null;
  const delay =
    at.time === null || write.endTime === null ? 'just' : formatDuration(Math.max(0, at.time - write.endTime));
  context.report(
    'link-lost-after-write',
    place,
    `${what} ${delay} after ${spellWrite(write, context.settings.endian)}`,
    {
      cause: placeOf(write),
      ...(ctrlWrite && { register: 'CTRL' }),
      ...(clockStopped !== undefined && { clockStopped: round(clockStopped, 3) }),
    },
  );
}

export const linkLostAfterWrite = defineRule({
  findings,
  isState: shape({
    latest: orNull(isPlace),
    latestCtrl: orNull(isPlace),
    lastFault: orNull(isPlace),
    waiting: orNull(shape({ read: isPlace })),
  }),
  start: (): State => ({ latest: null, latestCtrl: null, lastFault: null, waiting: null }),
  survives: ANY_LOSS,
  on: {
    transaction(record, state) {
      const { kind, status, index } = record;
      if (state.waiting) state.waiting.isLast = false;
      if (record.waited !== undefined) state.waiting ??= { read: placeOf(record), isLast: true };
      if (status !== 'ok') return;
      if (kind === 'write' || kind === 'config-write')
        state.latest = state.lastFault && index - state.lastFault.index < FAILING ? null : record;
      if (kind === 'config-write' && (record.registers ?? [record]).some(({ register }) => register === 'CTRL'))
        state.latestCtrl = record;
      if (kind !== 'read' && kind !== 'config-read') return;
      // An answer shows that the link outlived the writes before its read.
      state.waiting = null;
      if (state.latestCtrl && symbolsAfter(state.latestCtrl, record) > JUST_BEFORE) state.latestCtrl = null;
    },
    diagnostic(record, state, context) {
      const { code, count = 0, outlived, lostAt } = record;
      const place = record as Place;
      const kind = context.classOf(code);
      if (lostAt) blame({ at: lostAt, place, what: 'the link dropped, and then initialised again,' }, state, context);
      else if (kind === 'pin' || kind === 'link') state.latest = state.latestCtrl = null;
      else if (kind !== 'symbol') return;
      // A link that is really lost must initialise again before it carries packets.
      else if (count > LASTING_RUN && !outlived)
        blame({ at: place, place, what: `${record.dir} stopped decoding` }, state, context);
      else state.lastFault = placeOf(place);
    },
    'lost-track'({ at, why, clockStopped }, state, context) {
      const { waiting } = state;
      if (why === 'gap' || why === 'init') state.waiting = null;
      if (clockStopped === undefined) return;
      // An idle link may stop its clock. With no read waiting, only a write to CTRL is named, and only if it did not
      // ask for the stop.
      const { latestCtrl } = state;
      if (!waiting && (!latestCtrl || mayStopClock(latestCtrl) || symbolsAfter(latestCtrl, at) > JUST_BEFORE)) return;
      const what = `the clock stopped for ${formatDuration(clockStopped)},${waiting ? ' with a read outstanding,' : ''}`;
      blame({ at, place: waiting?.isLast ? waiting.read : at, what, clockStopped }, state, context);
    },
  },
  awaits: ({ waiting }) => (waiting?.isLast ? waiting.read : undefined),
});
