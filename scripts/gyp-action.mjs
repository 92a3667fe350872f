// What binding.gyp runs: the CMake build, with the addon left where node-gyp would have put it.
import { resolve } from 'node:path';
import { compileAddon, placeAddon } from './steps.mjs';

placeAddon(compileAddon(process.env.PREBUILD_ARCH), resolve(process.argv[2]));
