"""Hold the browser's map and chart, which the reports and the app share. They need no library and no WebGL.

Start reading at map.js, which draws a scene, and at chart.js. A report embeds these modules, and the app serves them
as static/graphics/.
"""
