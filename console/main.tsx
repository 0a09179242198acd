import { QueryClientProvider } from '@tanstack/react-query';
import { createRoot } from 'react-dom/client';
import { Router } from 'wouter';
import { BASE_PATH } from './api/http.js';
import { newQueryClient } from './api/queries.js';
import { App } from './app.js';
import './styles/index.css';

createRoot(document.getElementById('root') ?? document.body).render(
  <QueryClientProvider client={newQueryClient()}>
    <Router base={BASE_PATH}>
      <App />
    </Router>
  </QueryClientProvider>,
);
