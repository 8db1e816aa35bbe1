// An alias cannot name another alias, so BinaryTransformer spells out the model that BinaryModel names.
global using BinaryModel = Microsoft.ML.Calibrators.CalibratedModelParametersBase<
    Microsoft.ML.Trainers.FastTree.FastTreeBinaryModelParameters,
    Microsoft.ML.Calibrators.PlattCalibrator>;
global using BinaryTransformer = Microsoft.ML.Data.BinaryPredictionTransformer<
    Microsoft.ML.Calibrators.CalibratedModelParametersBase<
        Microsoft.ML.Trainers.FastTree.FastTreeBinaryModelParameters,
        Microsoft.ML.Calibrators.PlattCalibrator>>;
global using MulticlassModel = Microsoft.ML.Trainers.OneVersusAllModelParameters;
global using MulticlassTransformer = Microsoft.ML.Data.MulticlassPredictionTransformer<
    Microsoft.ML.Trainers.OneVersusAllModelParameters>;
global using PoissonModel = Microsoft.ML.Trainers.FastTree.FastTreeTweedieModelParameters;
global using PoissonTransformer = Microsoft.ML.Data.RegressionPredictionTransformer<
    Microsoft.ML.Trainers.FastTree.FastTreeTweedieModelParameters>;
global using RegressionModel = Microsoft.ML.Trainers.FastTree.FastTreeRegressionModelParameters;
global using RegressionTransformer = Microsoft.ML.Data.RegressionPredictionTransformer<
    Microsoft.ML.Trainers.FastTree.FastTreeRegressionModelParameters>;
