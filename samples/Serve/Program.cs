using Microsoft.Extensions.ML;
using Serve;

var builder = WebApplication.CreateBuilder(args);
var path = Path.GetFullPath(builder.Configuration["model"] ?? Path.Combine("artifacts", "serve", "model.zip"));
if (!File.Exists(path))
{
    Houses.SaveModel(path);
}

// The file holds the uncertainty step, so the pool needs nothing more than it does for any model.
builder.Services.AddPredictionEnginePool<House, Valuation>().FromFile(path);

var app = builder.Build();
app.MapGet("/price", (float area, float age, PredictionEnginePool<House, Valuation> pool) =>
    float.IsFinite(area + age)
        ? Results.Ok(pool.Predict(new House { Area = area, Age = age }))
        : Results.BadRequest("The area and the age must be finite numbers."));

app.Run();
