// The commands' way with many scenes: how they are named, and what is shown as they end.
import { join } from 'node:path';
import type { Warning } from '../internal/types.js';
import { publicName } from '../io/access.js';
import { listed } from '../io/faults.js';
import { type ListedScene, listOptions, readSceneList, sceneNamed } from '../io/scene-list.js';
import type { SceneJob } from '../output/job.js';
import type { SceneOutcome } from '../output/scenes.js';
import { counted } from '../report/wording.js';
import { withFlagNames, wrongUsage } from './failure.js';
import { FlagGroup, type Flags, repeated } from './flags.js';
import { limitPool, pathsWritten, showWarnings } from './show-result.js';
import { print, printJson, tell, withProgress } from './terminal.js';

const HEADING = 'Many scenes:';

export const listFlags = [
  new FlagGroup(HEADING, [
    [
      '--scenes <file>',
      'a text file with the path or URL of a scene on each line, or a file of STAC items; repeat the flag for several',
      repeated,
    ],
  ]),
  FlagGroup.of(HEADING, listOptions),
];
export const resumeFlags = new FlagGroup(HEADING, [
  [
    '--resume',
    'go on with an interrupted run of the same command, and keep its model and the scenes that it finished',
  ],
]);

/** No scene is stored as JSON, apart from the root of a Zarr store. */
const isStac = (argument: string): boolean => /(?<![\\/]zarr)\.(geo)?json$/i.test(publicName(argument));

export const hasLists = (named: string[], flags: Flags): boolean =>
  Boolean(flags.scenes) || named.some(isStac);

/** Nothing for one scene that is named directly, whose result is the output folder itself. */
export async function manyScenes(named: string[], flags: Flags): Promise<ListedScene[] | undefined> {
  const { scenes: lists = [], assets, headers, requestTimeout, retries } = flags;
  if (named.length + lists.length === 0) throw wrongUsage("missing required argument 'scene'");
  if (assets && !hasLists(named, flags)) throw wrongUsage('--assets is for STAC items');
  if (named.length === 1 && !hasLists(named, flags)) return undefined;
  const scenes: ListedScene[][] = [];
  for (const [index, name] of [...named, ...lists].entries()) {
    const isList = index >= named.length || isStac(name);
    scenes.push(
      isList ? await readSceneList(name, { assets, headers, requestTimeout, retries }) : [sceneNamed(name)],
    );
  }
  return scenes.flat();
}

/** Each code once, with the first scene's message: many scenes tend to share their warnings. */
function gathered(outcomes: SceneOutcome[], shown: Warning[]): Warning[] {
  const byCode = new Map<string, { message: string; names: Set<string> }>();
  for (const { name, warnings } of outcomes) {
    for (const { code, message } of warnings) {
      if (shown.some((ofFit) => message.endsWith(ofFit.message))) continue;
      byCode
        .set(code, byCode.get(code) ?? { message, names: new Set() })
        .get(code)
        ?.names.add(name);
    }
  }
  return [...byCode].map(([code, { message, names }]) => {
    const [first, ...others] = names;
    const more = others.length > 0 ? ` (and ${counted(others.length, 'other scene')}; see summary.json)` : '';
    return { code, message: `${first}${more}: ${message}` };
  });
}

export async function runManyAndShow(
  scenes: ListedScene[],
  job: SceneJob,
  { threads, json, resume }: Flags,
): Promise<void> {
  const { runScenes } = await import('../output/scenes.js');
  limitPool(threads);
  let ended = 0;
  const onScene = ({ name, path, status, error }: SceneOutcome): void => {
    // Takes the progress bar off the line; it is drawn again below.
    if (process.stderr.isTTY) process.stderr.write('\r\x1b[K');
    const count = `${++ended}/${scenes.length}`;
    if (error) tell(`${count} failed: ${path}: ${withFlagNames(error.message)}`);
    else tell(`${count} ${status}: ${join(job.output, name)}`);
  };
  const summary = await withProgress((controls) =>
    runScenes(scenes, job, { ...controls, threads, resume, onScene }),
  );
  const failed = summary.scenes.filter(({ status }) => status === 'failed').map(({ name }) => name);
  if (json) printJson(summary);
  else
    print(
      `Mapped ${counted(scenes.length - failed.length, 'scene')} with one model.`,
      '',
      ...pathsWritten(job.output, summary.files),
    );
  showWarnings([...summary.warnings, ...gathered(summary.scenes, summary.warnings)]);
  if (failed.length > 0)
    throw new Error(`${failed.length} of ${counted(scenes.length, 'scene')} failed: ${listed(failed)}`);
}
