/** Every bound on a buffer or queue. docs/limits.md says what happens past each. */
const KiB = 1024;
const MiB = 1024 * KiB;

export const LIMITS = {
  lineBytes: 1 * MiB,
  tokenBytes: 1 * MiB,
  vcdHeaderBytes: 32 * MiB,
  signals: 100_000,
  scopeDepth: 256,
  /**
   * `busBits` is the most bits of one bus in which a link is looked for. `busParts` counts the 32-bit parts of all wide
   * buses together.
   */
  busBits: 4096,
  busParts: 30_000,
  /** Channels of an instrument's own file, and analog traces. */
  channels: 32,
  saleaeBlockBytes: 16 * MiB,
  csvColumns: 8192,
  csvHeadBytes: 4 * MiB,
  /** Unchanged samples filled in between two timestamps of an ILA dump. */
  filledSamples: 1 << 24,

  archiveEntries: 50_000,
  archiveMetadataBytes: 8 * MiB,
  /** A zip or a golden file that comes through a pipe is first copied to a temporary file. */
  spooledBytes: 4096 * MiB,
  /** How long fst2vcd may give nothing, beyond what the size of its file explains. */
  converterSilenceMs: 4000,
  /** The most that deflate can reach, which a long, quiet capture nearly does. */
  expansionRatio: 1032,

  /** Steps plus changes that detection looks at in one go. */
  windowWeight: 1 << 19,
  /** The busiest signals that detection tries. This many include all that change over 64 times in a window. */
  candidateSignals: 8192,
  backlogBytes: 16 * MiB,
  /** Steps plus changes at the start of a live input, which are decoded again for a preview whenever it stalls. */
  previewWeight: 1 << 20,
  /** Records that a stalled input has shown before their turn. */
  earlyRecords: 1 << 16,
  /** Steps and changes that one search may decode: about 400 full windows, or 3,000,000 quick probes. */
  searchWork: 2e8,
  explainedCandidates: 40,
  revisions: 64,
  /** Edges of one line that may wait for the clock. */
  waitingEdges: 1 << 16,
  /** Widths and clock rates that the statistics keep apart, per direction. */
  stretches: 256,

  /** Symbols that one direction may run ahead of the other. */
  symbolLead: 1 << 19,
  /** Records that may wait for an earlier one to finish. */
  waitingRecords: 8192,
  /** Events that may wait with them: more than the ticks and pulses of the longest wait for a read. */
  waitingEvents: 1 << 17,
  outstandingReads: 1024,
  /** Symbols after which a read is given up. */
  readWait: 1 << 20,
  rawPacketBytes: 256,
  /** Packets of each direction on which rival readings of the header are tried. */
  loggedAddresses: 4096,
  /** Bad words of each direction among which an encoder's bug is looked for. */
  surveyedWords: 1024,
  /** Complaints among which a rejected word is looked for, and the symbols from the first of them. */
  examinedComplaints: 64,
  complaintSymbols: 1 << 20,
  /** The part of `--ram` that a capture touches, in blocks of 64 bytes. */
  ramBytes: 2 * MiB,
  /** The part of a synth script's `ram=` that random traffic uses. */
  randomRamBytes: 64 * KiB,
  /** For each direction: addresses whose waiting is added up, to name the slowest. */
  waitedAddresses: 256,
  /** Incidents that wait to be put in order of time. */
  openIncidents: 2048,
  distinctLatencies: 8192,

  sideFileBytes: 16 * MiB,
  countedAddresses: 8192,
  contextRecords: 10_000,
  /** The part of an image that a capture touches, in pages of 4 KiB. */
  imageBytes: 32 * MiB,
  /** Rows of the HTML report that open to their packets: the first so many, and as many more in trouble. */
  htmlDetails: 1000,
  htmlRows: 100_000,
  /** A capture with no more samples and transactions than this keeps its whole waveform in the report. */
  htmlWholeBytes: 6 * MiB,
  htmlWholeTransactions: 2000,
  /** A longer one keeps tiles of 128 symbols, up to this many for each reason, and so many bytes of them in all. */
  htmlTiles: { findings: 600, polls: 100, firstRows: 64 },
  htmlSlowestReads: 10,
  /** Changes of how a direction is read, which the waveform follows. */
  htmlLanes: 512,
  htmlWaveBytes: 8 * MiB,
  /** The samples that a report holds while a record is unfinished. */
  htmlScratchBytes: 256 * MiB,
  /** Steps over which the report measures the timing: some 100,000 clocks. */
  htmlTimedSteps: 1 << 18,
  /** The samples that `cut` keeps in memory; others that it may need go to a temporary file. */
  cutMemoryBytes: 8 * MiB,
  /** The samples that it keeps from before the link is found. */
  cutUnlinkedBytes: 24 * MiB,
  cutScratchBytes: 4096 * MiB,
  /** The wires that `cut --keep` may add. */
  keptLines: 4096,
  /** Symbols after which `cut --on` reports a read or a run of errors that has not ended: 1.6 ms on 4 pins at 100 MHz. */
  cutPatience: 1 << 16,
  /** Records that `cut --before` may span, and runs of doubtful transactions that a cut carries. */
  cutRecords: 100_000,
  cutDoubts: 4096,
  /** Events that `cut --before` may span: some 16 million symbols of idle. */
  cutEvents: 1 << 19,
  /** The span's records that stay in memory, packed, until the cut has been held against them. */
  cutRecordBytes: 8 * MiB,
  /** Records that a cut carries because its own samples decode differently, and the size of each rule's state. */
  cutMends: 4096,
  cutRuleBytes: 4 * MiB,
  /** The findings and events that the report lists, and as many flow events again. */
  htmlNotices: 10_000,
  diffWindow: 2048,
  /** How many transactions one may move by, and still be reported as moved. */
  moveReach: 8192,
  /** For each direction: the differences and their context that stay in memory, packed. */
  heldDifferenceBytes: 8 * MiB,
  /** Lines of one capture's failure that the JUnit report holds. */
  keptFailureLines: 1000,
  /** The golden lines of `--update` or `--against` that stay in memory, packed. */
  heldGoldenBytes: 32 * MiB,

  /** The layout is read from this many lines that differ from the one before, so a link held in reset does not count. */
  csvHeadLines: 200,
  /** Words that are kept of one section of a VCD header. */
  vcdSectionWords: 512,
  /** Parsed VCD names that are kept for the next instance of a module. */
  sharedNames: 4096,
  /** Lines whose samples a search keeps for one strobe. */
  sampledLines: 256,
  /** Pin orders that are gathered before all but the best are dropped. */
  gatheredProposals: 4096,
  /** Earlier wirings that are kept to try again: four widths each way. */
  earlierWirings: 8,
  /** Directions that are paired into links. Eight links are more than any chip has. */
  pairedStreams: 16,
  /** Bits that are kept while the boundary is looked for: several of the longest packets. */
  boundaryBits: 4096,
  /** Symbols for which findings wait for an initialisation to explain them. A negotiation takes at most 1,600. */
  unprovenSymbols: 4096,
  /** Responses that may be held from a capture's start. Only its end can show that no read came before the capture. */
  heldResponsesAtOpening: 1000,
  /** Responses that may wait for evidence on their pairing. */
  heldResponses: 32,
  /** Pairs that may wait to see whether a response was lost or doubled. */
  recentPairs: 1000,
  /** Ways that the queue of outstanding reads could stand. */
  pairingHypotheses: 48,
  /** Reads in the queue of any hypothesis but the likeliest. */
  rivalQueueReads: 64,
  /** Raw samples that the direct path keeps, in case their changes are needed. Past this they take the general path. */
  directBytes: 2 * MiB,
  /** Batches that may wait for the second thread. */
  queuedBatches: 24,
  /** Past the limit on rows, this many more are kept around findings. */
  htmlTroubledRows: 20_000,
  /** Points of the load chart. */
  htmlLoadBins: 8192,
  /** Differences that `check` lines up and counts, per direction. */
  differences: 1000,
} as const;

export function formatBytes(bytes: number): string {
  return bytes >= 1024 * MiB ? `${Math.round(bytes / MiB / 102.4) / 10} GiB` : `${Math.round(bytes / MiB)} MiB`;
}
