/** Headings that say outright that a column is time, perhaps with its unit. */
import { timeExponent } from '../../../model/units.js';

export const TIME_HEADING =
  /^(?:sim_?|rel_?)?(?:time ?stamp|times?|t(?![a-z])|x-axis|zeit|temps)[\s_]*[[(]?([a-z\u00b5\u03bc]*)[\])]?$/i;

export function isTimeHeading(heading: string): boolean {
  const unit = TIME_HEADING.exec(heading)?.[1];
  return unit === '' || (unit !== undefined && timeExponent(unit) !== undefined);
}
