/** The few coordinate systems that ENVI names in words, so that they cross to and from EPSG codes without a database. */
interface Datum {
  /** As ENVI spells it. */
  name: string;
  spellings: RegExp;
  geographic: number;
  /** UTM zone z has the code north + z or south + z. */
  north?: number;
  south?: number;
  zones: [first: number, last: number];
  /** ESRI's names and the ellipsoid, for datums that GDAL does not know by ENVI's name. */
  esri?: string;
}

const GRS80 = 'SPHEROID["GRS_1980",6378137.0,298.257222101]';

const datums: Datum[] = [
  {
    name: 'WGS-84',
    spellings: /^wgs.?(19)?84$/i,
    geographic: 4326,
    north: 32600,
    south: 32700,
    zones: [1, 60],
  },
  {
    name: 'North America 1983',
    spellings: /^(north america.*|nad.?)83$/i,
    geographic: 4269,
    north: 26900,
    zones: [1, 23],
  },
  {
    name: 'North America 1927',
    spellings: /^(north america.*|nad.?)27$/i,
    geographic: 4267,
    north: 26700,
    zones: [1, 22],
  },
  {
    name: 'WGS-72',
    spellings: /^wgs.?(19)?72$/i,
    geographic: 4322,
    north: 32200,
    south: 32300,
    zones: [1, 60],
  },
  { name: 'European 1950', spellings: /^european.?1950$/i, geographic: 4230, north: 23000, zones: [28, 38] },
  {
    name: 'ETRS-89',
    spellings: /^etrs.?(19)?89$/i,
    geographic: 4258,
    north: 25800,
    zones: [28, 37],
    esri: `"GCS_ETRS_1989",DATUM["D_ETRS_1989",${GRS80}]`,
  },
  {
    name: 'Geocentric Datum of Australia 1994',
    spellings: /^(geocentric datum of australia.*|gda.?)94$/i,
    geographic: 4283,
    south: 28300,
    zones: [48, 58],
    esri: `"GCS_GDA_1994",DATUM["D_GDA_1994",${GRS80}]`,
  },
];

/** Latitude and longitude, or with `zone` UTM. */
export interface NamedSystem {
  datum: string;
  zone?: number;
  south?: boolean;
}

export function epsgOfNamed({ datum: name, zone, south }: NamedSystem): number | undefined {
  const datum = datums.find(({ spellings }) => spellings.test(name));
  if (zone === undefined) return datum?.geographic;
  const base = south ? datum?.south : datum?.north;
  const known = datum && base && Number.isInteger(zone) && zone >= datum.zones[0] && zone <= datum.zones[1];
  return known ? base + zone : undefined;
}

export function namedOfEpsg(epsg: number | undefined): NamedSystem | undefined {
  if (epsg === undefined) return undefined;
  const zone = epsg % 100;
  return datums
    .flatMap(({ name: datum }) => [{ datum }, { datum, zone, south: false }, { datum, zone, south: true }])
    .find((system) => epsgOfNamed(system) === epsg);
}

/** ESRI-style WKT, where the datum's name alone would not do. */
export function wktOfNamed({ datum, zone, south }: NamedSystem): string | undefined {
  const esri = datums.find(({ name }) => name === datum)?.esri;
  const geographic = esri && `GEOGCS[${esri},PRIMEM["Greenwich",0.0],UNIT["Degree",0.0174532925199433]]`;
  if (!geographic || zone === undefined) return geographic;
  const parameters = Object.entries({
    False_Easting: 500_000,
    False_Northing: south ? 10_000_000 : 0,
    Central_Meridian: 6 * zone - 183,
    Scale_Factor: 0.9996,
    Latitude_Of_Origin: 0,
  }).map(([name, value]) => `PARAMETER["${name}",${value}]`);
  const name = `${datum} UTM zone ${zone}${south ? 'S' : 'N'}`;
  return `PROJCS["${name}",${geographic},PROJECTION["Transverse_Mercator"],${parameters},UNIT["Meter",1.0]]`;
}

/** The code of the whole system, which WKT gives last. */
export function epsgOfWkt(wkt: string | undefined): number | undefined {
  const code = /(?:AUTHORITY|ID)\["EPSG", ?"?(\d+)"?\]\s*\]\s*$/i.exec(wkt ?? '')?.[1];
  return code ? Number(code) : undefined;
}
