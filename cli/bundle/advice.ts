/** The way out whenever a program cannot travel as a bundle. */
export const USE_AN_IMAGE =
  "Add the program to an image instead, as Hibana's examples/Dockerfile does, and submit a manifest that names " +
  'that image and the program as mainApplicationFile.';
