/** What the main job prints for the extract in examples/rides/data, worked out apart from Hibana with Python's csv. */
export const EXTRACT_ANSWERS = {
  joined: 19_738,
  stations: 70,
  /** The mean duration and the earliest trip. */
  figures: {
    'Mountain View City Hall': [1033, 6452],
    'California Ave Caltrain Station': [4786, 21871],
    'San Jose Civic Center': [3557, 5048],
    'Yerba Buena Center of the Arts (3rd @ Howard)': [895, 4610],
    'Commercial at Montgomery': [836, 5789],
    'SJSU 4th at San Carlos': [1562, 4394],
    '2nd at South Park': [715, 4069],
    'University and Emerson': [4964, 6955],
    'Embarcadero at Sansome': [1622, 4599],
    'Townsend at 7th': [743, 4747],
  },
};

/** Reads the main job's output into the shape of `EXTRACT_ANSWERS`, for `toMatchObject`. */
export function answersIn(output: string) {
  const rows = [...output.matchAll(/^([^{\n].*?) +(\d+) +(\d+)$/gm)];
  return {
    joined: Number(/^Trips joined with their start station: (\d+)$/m.exec(output)?.[1]),
    stations: rows.length,
    figures: Object.fromEntries(rows.map(([, name, mean, earliest]) => [name, [Number(mean), Number(earliest)]])),
  };
}
