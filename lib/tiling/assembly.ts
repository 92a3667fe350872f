import { layersOf } from '../internal/maps.js';
import type { Maps, Window } from '../internal/types.js';
import type { Steps } from '../native/steps.js';
import { copyWindow, crop } from './copy.js';
import { wholeOf } from './windows.js';

export function* cropMaps(maps: Maps, window: Window): Steps<Maps> {
  const cropped = { ...maps };
  for (const [name, layer] of layersOf(maps)) {
    const part = yield* crop(layer, window);
    if (name === 'brightness' || name === 'residual') cropped[name] = part.data;
    else cropped[name] = part;
  }
  return cropped;
}

/** Puts a tile's maps in their place among those of the whole scene. */
export function* pasteMaps(tile: Maps, window: Window, whole: Maps): Steps<void> {
  const targets = layersOf(whole);
  for (const [index, [, layer]] of layersOf(tile).entries()) {
    yield* copyWindow(layer, wholeOf(window), targets[index][1], window);
  }
}
