// The inner loops of the readers and the sampler, in AssemblyScript for its SIMD. src/kernel/kernel.ts loads them.
export { declareId } from './vcd-ids';
export { clearIds, scanVcd } from './vcd';
export { scanLevelRows } from './level-rows';
export { scanSamples } from './samples';
export { mergeEdges } from './merge';
export { packChanges, sampleEdges } from './edges';
export { splitEdges } from './split';
export { readWords } from './words';
export { readRuns, toTicks } from './saleae';
export { markTurns } from './turns';
