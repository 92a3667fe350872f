/** Where a cube lies on the ground. Plain JSON; unmixing copies it to the result untouched. */
export interface Georeference {
  /** GDAL's order: x = t[0] + column·t[1] + row·t[2], y = t[3] + column·t[4] + row·t[5]. */
  transform?: [number, number, number, number, number, number];
  epsg?: number;
  wkt?: string;
}
