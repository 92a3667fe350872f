import { emit } from './emit.js';
import { neon } from './neon.js';
import { prisma } from './prisma.js';
import type { ArraySensor } from './sensor.js';
import { tanager } from './tanager.js';

/** The sensors whose products are files of named arrays. */
export const arraySensors: ArraySensor[] = [emit, neon, prisma, tanager];
