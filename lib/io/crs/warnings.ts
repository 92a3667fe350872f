import type { Warning } from '../../internal/types.js';

export function notOnGrid(path: string): Warning {
  const message = `${path} is placed by control points or a sensor model, which the maps do not keep. Warp it to a map grid first (gdalwarp) for maps that a GIS can place`;
  return { code: 'POSITION_NOT_KEPT', message };
}
