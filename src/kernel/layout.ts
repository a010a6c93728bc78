/** Where things lie in a kernel's memory, in bytes. Both the kernels and their hosts compile this file. */

export const INPUT_BYTES = 1 << 19;
/** No text gives more than one change, or one step, for two bytes. */
export const MOST_CHANGES = INPUT_BYTES >> 1;
/** No fewer than `LIMITS.signals` and `LIMITS.busParts` together. */
const MOST_SIGNALS = 1 << 17;
/** A wide load may reach this far outside the input. */
const MARGIN = 128;

/** Numbers that go both ways, as 64-bit floats. The kernels' own constants lie below. */
export const STEPS = 7168;
export const COUNT = STEPS + 8;
export const TIME = COUNT + 8;
export const LINES = TIME + 8;
export const COLLISIONS = LINES + 8;

/** For samples of up to 64 wires: their last levels and which are watched, a bit each; and each bit's signal. */
export const MOST_WIRES = 64;
/** A scan of samples stops after about this many changes, since one byte can hold eight. */
export const SAMPLE_BATCH = 1 << 14;
export const WIRE_LEVELS = COLLISIONS + 8;
export const WIRES_WATCHED = WIRE_LEVELS + 8;
export const WIRE_SIGNALS = WIRES_WATCHED + 8;

export const INPUT = 8192;

/** The input may be up to 32 bit planes. They lie a little further apart than they are long, to share the cache evenly. */
export const PLANE_BYTES = 1 << 13;
export const PLANE_STRIDE = PLANE_BYTES + 64;

/** The output, as in `Changes`. */
export const TIMES = INPUT + INPUT_BYTES + MARGIN;
export const ENDS = TIMES + 8 * MOST_CHANGES + MARGIN;
export const SIGNALS = ENDS + 4 * MOST_CHANGES + MARGIN;
export const LEVELS = SIGNALS + 4 * MOST_CHANGES + MARGIN;

/** For a VCD: which signals are watched, a byte each; a cache of unwatched ids; and the table of all ids. */
export const WATCHED = LEVELS + 4 * MOST_CHANGES + MARGIN;
export const UNWATCHED_IDS = WATCHED + MOST_SIGNALS;
export const UNWATCHED_SLOT_BITS = 18;
export const ID_SLOTS = UNWATCHED_IDS + (8 << UNWATCHED_SLOT_BITS);
export const ID_SLOT_BYTES = 16;
/** The ids of one byte have the first slots, and the rest are hashed. */
export const DIRECT_SLOTS = 256;

/** Merging channels uses slots of time. Each has its instant and the channels that change then. Each channel also has a cursor. */
export const SLOTS = 1 << 11;
export const SLOT_TIMES = ID_SLOTS + (DIRECT_SLOTS + 2 * MOST_SIGNALS) * ID_SLOT_BYTES;
export const SLOT_CHANNELS = SLOT_TIMES + 8 * SLOTS;
export const CHANNEL_CURSORS = SLOT_CHANNELS + 4 * SLOTS;

/** A packer's tables: each signal's row, and for up to 16 rows of ten bits, the bits that it owns and what it sets. */
export const PACKER_ROWS = CHANNEL_CURSORS + MARGIN;
export const PACKER_OWNED = PACKER_ROWS + MOST_SIGNALS;
export const PACKER_TABLE = PACKER_OWNED + 4 * 16;

/** For cutting words: the samples and their times, and five integers that carry over from one word to the next. */
export const SAMPLES = PACKER_TABLE + 4 * (16 << 10) + MARGIN;
export const SAMPLE_TIMES = SAMPLES + 4 * MOST_CHANGES + MARGIN;
export const WORD_BITS_SO_FAR = SAMPLE_TIMES + 8 * MOST_CHANGES + MARGIN;
export const WORD_HELD = WORD_BITS_SO_FAR + 4;
export const WORD_PIN = WORD_HELD + 4;
export const WORD_DISPARITY = WORD_PIN + 4;
export const WORD_UNCHECKED = WORD_DISPARITY + 4;

/** The word table gives a symbol with these two flags for each bit order, disparity and word, or 0 for a word that is unsound there. */
export const WORD_TABLES = WORD_BITS_SO_FAR + MARGIN;
export const WORD_COLUMN_BYTES = 4 << 10;
export const WORD_TABLE_BYTES = 2 * WORD_COLUMN_BYTES;
export const LEAVES_POSITIVE = 1 << 26;
export const CHECKS_DISPARITY = 1 << 31;

/** A cut's rows have up to 32 wires. One table gives each wire's bit in its signal, and another each signal's wires as a mask. */
export const MOST_CUT_WIRES = 32;
export const BIT_OF_WIRE = WORD_TABLES + 2 * WORD_TABLE_BYTES;
export const WIRES_OF_SIGNAL = BIT_OF_WIRE + MOST_CUT_WIRES;

/** Pages that are never touched take no memory. */
export const MEMORY_BYTES = WIRES_OF_SIGNAL + 4 * MOST_SIGNALS;
