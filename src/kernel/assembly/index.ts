// The inner loops, in AssemblyScript for its SIMD. src/kernel/kernel.ts loads them.
export { declareId } from './vcd-ids';
export { clearIds, scanVcd } from './vcd';
export { scanLevelRows } from './level-rows';
export { scanEdges, scanSamples } from './samples';
export { mergeEdges } from './merge';
export { readRuns, toTicks } from './saleae';
export { sampleEdges, sampleRaw } from './edges';
export { readWords } from './words';
export { transposePlanes } from './planes';
export { makeRows, spellRows } from './rows';
