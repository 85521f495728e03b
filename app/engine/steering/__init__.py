"""Analysis that steers a fill: lines, planes, views, saliency and reference photos, and the ensemble's tuning."""
