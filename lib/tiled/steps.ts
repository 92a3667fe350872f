// The steps of a tiled solve, for whoever runs them apart: learnModel, listTiles, solveTile, mergeTiles.
// What passes between them is plain JSON, and they give the same bytes as one call with the same `memory`.
export { learnModel } from './learn.js';
export { mergeTiles } from './merge.js';
export { endmembersOf, listTiles, type SceneModel } from './model.js';
export { type SolvedTile, solveTile, type TileTotals } from './solve-tile.js';
export { fitsInMemory, type Task } from './task.js';
