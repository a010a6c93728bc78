/** What STAT and CTRL were seen to hold must agree with what the wire does. */
import { type ByDirection, type Direction, opposite, perDirection } from '../../model/places.js';
import type { TransactionRecord } from '../../model/records.js';
import { eachDirection, isNumber, orNull, shape, valuesOf } from '../../model/shapes.js';
import { plural } from '../../model/units.js';
import { accessesOf, hasReservedBits } from '../../protocol/bus/meaning/accesses.js';
import type { Fields } from '../../protocol/bus/meaning/registers.js';
import { ALL_ADDRESS_BYTES } from '../../protocol/link/packets/header.js';
import { ANY_LOSS, defineRule } from './rule.js';

/** The bits of CTRL that forbid its module something, and what that is. */
const BANS = { AOPTDISABLE: 'shortens an address', INTLOCAL: 'sends an interrupt packet' };
type Ban = keyof typeof BANS;

interface State {
  /** What the registers forbid each direction to send. `from` is null in a capture with no times. Each ban is reported once. */
  bans: Record<Direction, Partial<Record<Ban, { from: number | null; isReported: boolean }>>>;
  areWidthsReported: boolean;
  /** The traffic is a test pattern, whose values say nothing about a module. */
  isTestPattern: boolean;
}

/** A module receives one direction, and its CTRL rules what it sends on the other. */
function learnBans({ dir, time, endTime }: TransactionRecord, fields: Partial<Fields>, state: State): void {
  const bans = state.bans[opposite(dir)];
  // A packet that was queued before the write arrived may start as long after it as the write itself took.
  const from = time === null || endTime === null ? null : 2 * endTime - time;
  for (const name of Object.keys(BANS) as Ban[]) {
    if (fields[name] === 1) bans[name] ??= { from, isReported: false };
    else if (fields[name] === 0) delete bans[name];
  }
}

function widthConflicts(dir: Direction, fields: Partial<Fields>, pins: ByDirection<number>): string[] {
  const wires = { SWIDTHIN: dir, SWIDTHOUT: opposite(dir) };
  return Object.entries(wires).flatMap(([name, wire]) => {
    const [said, seen] = [fields[name], pins[wire]];
    return said && seen && said !== seen ? `${name}=${said}, but ${wire} is decoded on ${plural(seen, 'pin')}` : [];
  });
}

function forgetRegisters(state: State): void {
  state.bans = perDirection(() => ({}));
  state.areWidthsReported = false;
}

export const registerConflict = defineRule({
  findings: {
    'register-conflict': {
      severity: 'warning',
      class: 'breach',
      basis: 'The descriptions of CTRL and STAT',
      usualCause: 'A pin is not captured, or the module does not obey its register.',
    },
  },
  isState: shape({ bans: eachDirection(valuesOf(shape({ from: orNull(isNumber) }))) }),
  start: (): State => ({ bans: perDirection(() => ({})), areWidthsReported: false, isTestPattern: false }),
  survives: ANY_LOSS,
  on: {
    'lost-track'({ why }, state) {
      if (why === 'init' || why === 'gap') forgetRegisters(state);
    },
    transaction(record, state, context) {
      if (record.kind === 'config-write' && record.status !== 'ok') state.bans[opposite(record.dir)] = {};
      if (record.register === undefined) return;
      for (const access of accessesOf(record)) {
        const { register, fields = {} } = access;
        state.isTestPattern ||= hasReservedBits(access);
        if (state.isTestPattern) forgetRegisters(state);
        else if (register === 'CTRL') learnBans(record, fields, state);
        else if (register === 'STAT' && record.kind === 'config-read' && !state.areWidthsReported) {
          const conflicts = widthConflicts(record.dir, fields, context.pins);
          state.areWidthsReported = conflicts.length > 0;
          if (conflicts.length > 0) context.report('register-conflict', record, `STAT has ${conflicts.join(', and ')}`);
        }
      }
    },
    'packet-start'({ at, kind, status, addressBytes }, state, context) {
      const name = kind === 'interrupt' ? 'INTLOCAL' : 'AOPTDISABLE';
      const ban = state.bans[at.dir][name];
      if (!ban || ban.isReported || status !== 'ok' || (at.time ?? 0) < (ban.from ?? -Infinity)) return;
      if (name === 'AOPTDISABLE' && (addressBytes === null || addressBytes === ALL_ADDRESS_BYTES)) return;
      ban.isReported = true;
      const message = `${at.dir} ${BANS[name]}, though its CTRL was last seen with ${name} set`;
      context.report('register-conflict', at, `${message}; a local write may have cleared it`);
    },
  },
});
