<sbml>
  <model>
</sbml>
