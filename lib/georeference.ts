/** GDAL's order: x = t[0] + column·t[1] + row·t[2], y = t[3] + column·t[4] + row·t[5]. */
export type GeoTransform = [number, number, number, number, number, number];

/** Where a cube lies on the ground. Plain JSON; unmixing copies it to the result untouched. */
export interface Georeference {
  /** Column and row count from the top left corner of the first pixel. */
  transform?: GeoTransform;
  epsg?: number;
  wkt?: string;
  /** An ENVI header's own words, so that an ENVI output repeats them. `transform` has the last word. */
  envi?: { mapInfo: string; projectionInfo?: string };
  /** A GeoTIFF's keys by number, kept where no EPSG code stands for them. */
  geoKeys?: Record<string, number | number[] | string>;
}

/** The georeference of the part of an image that starts at column `x` and row `y`. */
export function shiftGeoreference(georeference: Georeference, x: number, y: number): Georeference {
  const t = georeference.transform;
  if (!t) return georeference;
  return {
    ...georeference,
    transform: [t[0] + x * t[1] + y * t[2], t[1], t[2], t[3] + x * t[4] + y * t[5], t[4], t[5]],
  };
}
