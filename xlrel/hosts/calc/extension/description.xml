<?xml version="1.0" encoding="UTF-8"?>
<description xmlns="http://openoffice.org/extensions/description/2006" xmlns:xlink="http://www.w3.org/1999/xlink">
  <identifier value="{identifier}"/>
  <version value="{version}"/>
  <display-name>
    <name lang="en">xlrel: reliability of water networks and plant</name>
  </display-name>
  <extension-description>
    <src lang="en" xlink:href="build.txt"/>
  </extension-description>
</description>
