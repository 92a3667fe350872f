import { leastPoolCopy, planCopy } from '../../internal/copy.js';
import { axes, copySamples, type Extent, inOrder, type View, volume } from '../../internal/geometry.js';
import { run } from '../../internal/job.js';
import { hasAddon } from '../bytes/native.js';

/** `copySamples` between arrays that only a reader can reach, which lets the pool do it. */
export function copyOwnSamples(from: View, to: View, size: Extent): Promise<void> {
  if (volume(size) < leastPoolCopy || !hasAddon()) return copySamples(from, to, size);
  const strided = (view: View) => ({ ...view, strides: inOrder(view.strides, axes) });
  return run(planCopy(strided(from), strided(to), inOrder(size, axes)), {});
}
