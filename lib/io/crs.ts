export { epsgOfWkt } from './crs/wkt.js';
