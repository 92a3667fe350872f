// Were the emulator bypassed, every test would pass on the host's addon.
import { expect } from 'vitest';
import { runtimeInfo } from '../../lib/index.js';

expect([process.arch, runtimeInfo().vectorTarget]).toEqual(['arm64', 'neon']);
