import { checkOptions, integer } from './internal/check.js';
import { UnmixError } from './internal/errors.js';
import { jobRules, run } from './internal/job.js';
import { type OptionsOf, option, resolve } from './internal/options.js';
import { alignSpectra, checkSpectra } from './internal/spectra.js';
import type { JobOptions, Spectra, Warning } from './internal/types.js';

export const identifyOptions = {
  matches: option(integer(1), 'how many library spectra to list for each endmember', { default: 3 }),
};

export interface IdentifyOptions extends JobOptions, OptionsOf<typeof identifyOptions> {}

export interface LibraryMatch {
  /** The library's row, from 0. */
  index: number;
  /** The library's name for it. */
  name?: string;
  /** In radians; brightness and units do not change it. */
  angle: number;
  /** The bands in which both spectra are finite. */
  bandsCompared: number;
  /** Doubts about how the library was read, or matched to the endmembers' bands. Absent if there are none. */
  warnings?: Warning[];
}

type IdentifyReply = Record<'indices' | 'angles' | 'bands', Float64Array>;

/**
 * For each endmember, the library spectra nearest in angle, the nearest first. A library on other bands is
 * resampled to the endmembers'.
 *
 * @example
 * const { endmembers } = await unmix(await readCube('scene.hdr'), { endmembers: 4 });
 * for (const [nearest] of await identify(endmembers, await readSpectra('library.sli'))) {
 *   console.log(nearest.name, nearest.angle);
 * }
 */
export async function identify(
  endmembers: Spectra,
  library: Spectra,
  options: IdentifyOptions = {},
): Promise<LibraryMatch[][]> {
  const { matches: wanted } = resolve(
    identifyOptions,
    checkOptions(options, { ...jobRules, ...identifyOptions }),
  );
  checkSpectra('endmembers', endmembers);
  checkSpectra('library', library);
  const { count, bands } = endmembers;
  const matches = Math.min(wanted, library.count);
  const names = library.names && [...library.names];
  const aligned = alignSpectra('library spectra', library, endmembers);
  const warnings = [...(library.warnings ?? []), ...aligned.warnings];
  const request = {
    operation: 'identify',
    bands,
    matches,
    spectra: new Float64Array(endmembers.data),
    library: aligned.data,
  };

  const matchesOf = (reply: IdentifyReply, endmember: number): LibraryMatch[] => {
    const found: LibraryMatch[] = [];
    for (let at = endmember * matches; found.length < matches && reply.indices[at] >= 0; at++) {
      const index = reply.indices[at];
      found.push({
        index,
        ...(names && { name: names[index] }),
        angle: reply.angles[at],
        bandsCompared: reply.bands[at],
        ...(warnings.length > 0 && { warnings }),
      });
    }
    if (found.length > 0) return found;
    throw new UnmixError(
      'BAND_MISMATCH',
      `Endmember ${endmember} (from 0) shares fewer than two finite bands with every library spectrum`,
    );
  };
  const finish = (reply: IdentifyReply): LibraryMatch[][] =>
    Array.from({ length: count }, (_, endmember) => matchesOf(reply, endmember));
  return run({ request, size: 3 * count * request.library.length, finish }, options);
}
