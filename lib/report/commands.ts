// Spells the job that made a result as a command again, so that the page can add the reader's corrections to it.
import { basename, join, relative, resolve } from 'node:path';
import { flagOf, SWITCHES } from '../cli/failure.js';
import { isUrl, publicName, requestOptions } from '../io/access.js';
import { readOptions } from '../io/options.js';
import { ENDMEMBERS_FILE } from '../output/files.js';
import { type SceneJob, spectraFilesOf } from '../output/job.js';
import type { Commands } from './browser/payload.js';

/** The order in which a flag lists the parts of a box or a size. */
const PARTS = ['x', 'y', 'width', 'height'];

function spelled(value: unknown): string {
  if (Array.isArray(value)) return value.map((item) => [item].flat().join('-')).join(',');
  if (typeof value !== 'object' || value === null) return String(value);
  return PARTS.flatMap((part) => Reflect.get(value, part) ?? []).join(',');
}

function flagsOf(options: object, prefix = ''): string[] {
  return Object.entries(options).flatMap(([name, value]) => {
    if (value === undefined) return [];
    if (typeof value === 'boolean') return value === SWITCHES.includes(name) ? [] : flagOf(name);
    if (name !== 'pick') return [flagOf(prefix + name), spelled(value)];
    return Object.entries<number[] | number[][]>(value).flatMap(([material, boxes]) =>
      (Array.isArray(boxes[0]) ? boxes : [boxes]).flatMap((box) => ['--pick', `${material}=${box}`]),
    );
  });
}

/**
 * They run in the result's folder. A page is passed around, so its paths start there and tell no more of the
 * machine than they must.
 */
export function commandsFor(job: SceneJob, count: number): Commands {
  const pathTo = (path: string): string =>
    isUrl(path) ? publicName(path) : relative(job.output, path).replace(/^-/, './-');
  const read = Object.entries(job.read ?? {})
    .filter(([name]) => Object.hasOwn(readOptions, name) && !Object.hasOwn(requestOptions, name))
    .map(([name, value]) => {
      const isPath = typeof value === 'string' && Reflect.get(readOptions, name).namesFile;
      return [name, isPath ? pathTo(value) : value];
    });
  const zones = job.zones && pathTo(job.zones);
  const scene = [pathTo(job.scene), ...flagsOf({ ...Object.fromEntries(read), format: job.format, zones })];
  const common = {
    edit: ['apply', ...scene, '--model', '.'],
    output: ['-o', join('..', `${basename(resolve(job.output))}-corrected`)],
    count,
  };
  // Spectra that were fitted elsewhere stay as they are beside the marked ones.
  if (job.task === 'apply')
    return {
      ...common,
      mark: ['abundances', ...scene, '--spectra', ENDMEMBERS_FILE, '--method', 'scaled-nnls'],
    };

  // A start has a spectrum for each material, so it would not suit one more.
  const { start, candidates, ...roles } = spectraFilesOf(job);
  const files = Object.entries(roles).flatMap(([role, given]) =>
    [given]
      .flat()
      .flatMap(({ path, classes, ...details }) => [
        ...flagsOf({ [role]: pathTo(path), classes }),
        ...flagsOf(details, `${role} `),
      ]),
  );
  const { endmembers, ...options }: Record<string, unknown> = { ...job.options };
  const pickFrom: string | undefined = Reflect.get(job, 'pickFrom');
  // Of the blind methods, only the default can hold a material fixed.
  const holds =
    job.task === 'abundances' || (options.refine !== false && (options.method ?? 'auto') === 'auto');
  const flags = flagsOf({ ...(holds && options), pickFrom: pickFrom && pathTo(pickFrom) });
  return { ...common, mark: [job.task === 'unmix' ? 'run' : 'abundances', ...scene, ...files, ...flags] };
}
