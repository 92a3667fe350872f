// The pass over a large scene that chooses its sample, a window a job.
import { controlsOf, perform } from '../native/steps.js';
import { type SurveyPlan, surveyWindow } from '../sample/sampler.js';
import type { Survey } from '../sample/survey.js';
import type { Attempt, SceneAttempt } from './context.js';
import { loadJson, loadStamped, readPart, storeJson, storeStamped } from './work-files.js';

const PLAN_FILE = 'survey.json';
const surveyFile = (index: number): string => `survey-${index}.json`;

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
  const found = await perform(surveyWindow(pixels, plan, controlsOf({ signal: attempt.controls.signal })));
  await storeJson(attempt, surveyFile(index), { found });
  return { milliseconds: performance.now() - began };
}

export async function loadSurvey(attempt: Attempt, index: number): Promise<Survey | undefined> {
  return (await loadJson<{ found?: Survey }>(attempt, surveyFile(index))).found;
}
