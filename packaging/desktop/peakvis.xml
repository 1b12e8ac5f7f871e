<?xml version="1.0" encoding="UTF-8"?>
<mime-info xmlns="http://www.freedesktop.org/standards/shared-mime-info">
  <mime-type type="application/x-peakvis">
    <comment>peakvis workspace</comment>
    <sub-class-of type="application/zip"/>
    <icon name="peakvis"/>
    <glob pattern="*.peakvis"/>
  </mime-type>
</mime-info>
