import { data, trips } from '../fixtures.ts';

export default [
  {
    id: 'bike-trips-mean-duration',
    order: 'bag',
    run: ({ sc }) =>
      trips(sc)
        .keyBy((t) => t[3])
        .aggregateByKey(
          [0, 0],
          (z, t) => [z[0] + Number(t[1]), z[1] + 1],
          (a, b) => [a[0] + b[0], a[1] + b[1]],
        )
        .mapValues(([sum, n]) => Math.floor(sum / n))
        .filter(([name]) => name.startsWith('S'))
        .collect(),
    expected: [
      ['San Jose Civic Center', 3028],
      ['SJSU 4th at San Carlos', 1966],
      ['SJSU - San Salvador at 9th', 1190],
      ['San Antonio Caltrain Station', 3419],
      ['Spear at Folsom', 756],
      ['San Francisco City Hall', 1714],
      ['San Jose Diridon Caltrain Station', 969],
      ['San Francisco Caltrain (Townsend at 4th)', 824],
      ['South Van Ness at Market', 1157],
      ['San Francisco Caltrain 2 (330 Townsend)', 743],
      ['Steuart at Market', 1059],
      ['San Mateo County Center', 2149],
      ['Santa Clara at Almaden', 1084],
      ['San Salvador at 1st', 1059],
      ['St James Park', 1007],
      ['San Antonio Shopping Center', 1627],
      ['Santa Clara County Civic Center', 1614],
      ['San Pedro Square', 1163],
      ['San Jose Government Center', 1068],
      ['San Jose City Hall', 1271],
    ],
  },
  {
    id: 'bike-trips-join-stations',
    run: ({ sc }) =>
      sc
        .textFile(`${data}/bikeshare/stations/201408*`)
        .filter((l) => !l.startsWith('station_id'))
        .map((l) => l.split(','))
        .keyBy((s) => Number(s[0]))
        .join(trips(sc).keyBy((t) => Number(t[4])))
        .count(),
    expected: 315807,
  },
  {
    id: 'flights-join-airports',
    run: ({ sc }) =>
      sc
        .textFile(`${data}/flights/departuredelays.csv.gz`)
        .map((l) => l.split(','))
        .map((c) => [c[3], c[0]])
        .join(
          sc
            .textFile(`${data}/flights/airport-codes-na.txt`)
            .map((l) => l.split('\t'))
            .map((c) => [c[3], c[1]]),
        )
        .count(),
    expected: 1377162,
  },
  {
    id: 'moby-dick-word-count',
    run: ({ sc }) =>
      sc
        .textFile(`${data}/text/2701-0.txt`, 7)
        .flatMap((l) => l.toLowerCase().split(/[^a-z]+/))
        .filter((w) => w !== '')
        .map((w) => [w, 1])
        .reduceByKey((a, b) => a + b)
        .map(([w, n]) => [n, w])
        .top(8),
    expected: [
      [14715, 'the'],
      [6742, 'of'],
      [6517, 'and'],
      [4805, 'a'],
      [4707, 'to'],
      [4241, 'in'],
      [3100, 'that'],
      [2536, 'it'],
    ],
  },
];
