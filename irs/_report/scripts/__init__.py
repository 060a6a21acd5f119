"""Hold the script of an HTML report, as ES modules. Start reading at report.js; types.d.ts describes its data."""
