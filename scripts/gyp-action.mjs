// What binding.gyp runs: the CMake build, with the addon left where node-gyp would have put it.
import { resolve } from 'node:path';
import { buildAddon } from './steps.mjs';

buildAddon(resolve(process.argv[2]));
