<sbml/>
