import type { Order } from '../../internal/geometry.js';
import type { Container, Variable } from '../arrays/container.js';
import type { Raster } from '../cube/raster.js';

/** What a sensor's products mean beyond what their attributes say to any reader. A row of the table in arrays.ts. */
export interface ArraySensor {
  name: string;
  /** Its cubes' axes. */
  order: Order;
  /** The variables that hold the spectra; none if the file is not this sensor's. */
  cubesIn(container: Container): Variable[];
  /** `raster` is one of those variables, as it is read without knowing the sensor. */
  complete(raster: Raster, variable: Variable, container: Container): Promise<Raster>;
  /** Makes one cube of the completed ones. Without this, they are alternatives. */
  join?(rasters: Raster[]): Raster;
  /** Puts a swath on the map grid that the product brings with it. */
  orthorectify?(swath: Raster, container: Container): Raster;
}
