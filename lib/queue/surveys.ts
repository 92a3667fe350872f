// The pass over a large scene that chooses its sample, a window a job.

import { controlsOf } from '../internal/job.js';
import { recycle } from '../internal/own.js';
import type { Survey } from '../internal/sample.js';
import { type SurveyPlan, surveyWindow } from '../internal/sample.js';
import { asDamage } from '../io/faults.js';
import type { Attempt, SceneAttempt } from './context.js';
import { pack, unpack } from './packed-json.js';
import { isStored, load, loadJson, loadStamped, readPart, store, storeStamped } from './work-files.js';

const PLAN_FILE = 'survey.json';
const surveyFile = (index: number): string => `survey-${index}.bin`;
/** As an earlier version stored it. */
const earlierSurveyFile = (index: number): string => `survey-${index}.json`;

interface StoredSurvey {
  /** Absent if no pixel is valid. */
  found?: Survey;
}

export function storeSurveyPlan(attempt: SceneAttempt, plan: SurveyPlan): Promise<void> {
  return storeStamped(attempt, PLAN_FILE, plan);
}

export function loadSurveyPlan(attempt: SceneAttempt): Promise<SurveyPlan> {
  return loadStamped(attempt, PLAN_FILE);
}

export async function runSurvey(attempt: SceneAttempt, index: number): Promise<object> {
  const began = performance.now();
  const plan = await loadSurveyPlan(attempt);
  const pixels = await readPart(attempt, plan.windows, index);
  const found = await surveyWindow(
    attempt.scene.cube,
    pixels,
    plan,
    controlsOf({ signal: attempt.controls.signal }),
  );
  recycle(pixels.data);
  await store(attempt, surveyFile(index), [pack({ found })]);
  return { milliseconds: performance.now() - began };
}

export async function loadSurvey(attempt: Attempt, index: number): Promise<Survey | undefined> {
  const name = surveyFile(index);
  try {
    return unpack<StoredSurvey>(await load(attempt, name)).found;
  } catch (error) {
    if (await isStored(attempt, earlierSurveyFile(index)))
      return (await loadJson<StoredSurvey>(attempt, earlierSurveyFile(index))).found;
    throw asDamage(await attempt.workspace.file(name), 'it is not a whole survey', error);
  }
}
