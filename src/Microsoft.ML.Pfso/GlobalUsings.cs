// An alias cannot name another alias, so BinaryTransformer spells out the model that BinaryModel names.
global using BinaryModel = Microsoft.ML.Calibrators.CalibratedModelParametersBase<
    Microsoft.ML.Trainers.LinearBinaryModelParameters,
    Microsoft.ML.Calibrators.PlattCalibrator>;
global using BinaryTransformer = Microsoft.ML.Data.BinaryPredictionTransformer<
    Microsoft.ML.Calibrators.CalibratedModelParametersBase<
        Microsoft.ML.Trainers.LinearBinaryModelParameters,
        Microsoft.ML.Calibrators.PlattCalibrator>>;
global using MulticlassTransformer = Microsoft.ML.Data.MulticlassPredictionTransformer<
    Microsoft.ML.Trainers.MaximumEntropyModelParameters>;
global using PoissonTransformer = Microsoft.ML.Data.RegressionPredictionTransformer<
    Microsoft.ML.Trainers.PoissonRegressionModelParameters>;
global using RegressionTransformer = Microsoft.ML.Data.RegressionPredictionTransformer<
    Microsoft.ML.Trainers.LinearRegressionModelParameters>;
