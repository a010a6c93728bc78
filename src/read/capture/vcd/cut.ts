/** A VCD that `cut` wrote is read as its original was recorded. */
import { type CutState, damagedCut } from '../../../model/cut-state.js';
import { PS_PER_NS } from '../../../model/units.js';
import type { Capture } from '../capture.js';
import type { Changes } from '../changes.js';

/** Where the file's times are rounded, the capture's ticks are picoseconds. `restoreTimes` then moves a batch to those. */
export function asCut(
  capture: Capture,
  cut: CutState,
): { capture: Capture; restoreTimes?: (changes: Changes) => void } {
  const { recording, grid } = cut;
  const { sampled, interpolated, sampleNs, timeOrigin } = recording;
  const { nsPerTick: writtenNs, startNs: writtenStart = 0 } = capture;
  if (writtenNs === null) throw damagedCut();
  const [nsPerTick, startNs] = grid ? [1 / PS_PER_NS, grid.origin / PS_PER_NS] : [writtenNs, writtenStart];
  const sampleTicks = sampleNs ? sampleNs / nsPerTick : undefined;
  const recorded = { sampled, interpolated, sampleTicks, nsPerTick, startNs, ...(timeOrigin && { timeOrigin }) };
  const restoreTimes = ({ times, steps }: Changes): void => {
    for (let step = 0; step < steps; step++) {
      const sinceOrigin = (writtenStart + times[step] * writtenNs) * PS_PER_NS - grid!.origin;
      times[step] = Math.round(Math.round(sinceOrigin / grid!.step) * grid!.step);
    }
  };
  return {
    capture: { ...capture, ...recorded, isFromDesign: recording.isFromDesign === true, dialect: 'cut', cut },
    ...(grid && { restoreTimes }),
  };
}
