/** How a line is named to the user. */
import { groupBy, sum } from '../../model/arrays.js';
import type { Excerpt, Signal } from '../../read/capture/capture.js';
import { carriesBytes, carriesWords, type Line, type Wiring } from '../wire/wiring.js';

export const pathOf = (signal: Signal): string => signal.names[0].path;

/** The number that the file gives to a bit, where bit 0 is the rightmost. */
export function bitLabel({ names: [{ range: bounds }] }: Signal, bit: number): number {
  return bounds ? bounds[1] + (bounds[0] >= bounds[1] ? bit : -bit) : bit;
}

export function lineName({ signals }: Excerpt, { signal, bit }: Line): string {
  const path = pathOf(signals[signal]);
  return signals[signal].width > 1 || signals[signal].partOf !== undefined
    ? `${path}[${bitLabel(signals[signal], bit)}]`
    : path;
}

/** The names of a direction's lines, as a flag takes them. A whole bus needs only its name, since its order is detected again. */
export function dataNames(capture: Excerpt, { lines }: Pick<Wiring, 'lines'>): string[] {
  const buses = [...new Set(lines.map(({ signal }) => capture.signals[signal].partOf ?? signal))].map(
    (bus) => capture.signals[bus],
  );
  const whole =
    carriesWords({ lines }) &&
    sum(buses.map(({ width }) => width)) === lines.length &&
    buses.length <= (carriesBytes({ lines }) ? 2 : 1);
  if (whole) return buses.map(({ names }) => names[0].path);
  if (!carriesBytes({ lines }) || buses.length !== 2) return lines.map((line) => lineName(capture, line));
  // The low lanes of a wider port.
  return [...groupBy(lines, ({ signal }) => signal)].map(([signal, { length }]) => {
    const bus = capture.signals[signal];
    return length === bus.width ? pathOf(bus) : `${pathOf(bus)}[${bitLabel(bus, length - 1)}:${bitLabel(bus, 0)}]`;
  });
}
