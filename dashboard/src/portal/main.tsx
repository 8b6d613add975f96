import { createRoot } from 'react-dom/client';
import { App } from './shell/app.js';
import { applyBrand } from './shell/brand.js';
import { followLinks } from './shell/visit.js';
import './styles/index.css';

applyBrand();
followLinks();
const root = document.getElementById('portal');
if (root) createRoot(root).render(<App />);
