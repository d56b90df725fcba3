"""The ways to reduce a goal to simpler ones. Each yields only plans whose parts hold at all samples."""
