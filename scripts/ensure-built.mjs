// Makes a checkout ready to run: installs if need be, and builds if dist is behind the sources.
import './ensure-installed.mjs';
import { homeNode, runStep } from './checkout.mjs';

runStep(homeNode(), ['scripts/build.mjs', '--if-stale']);
