// Starts every viewer of the page.

import { Viewer } from "./viewer.js";

for (const root of document.querySelectorAll(".viewer")) new Viewer(root);
